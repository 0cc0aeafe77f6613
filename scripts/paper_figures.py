"""Draw our version of the papers' ten figures, as paper_figures.toml describes them."""

import argparse
import runpy
import sys
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent


def main(argv=None):
    import preyscope

    figures = tomllib.loads((HERE / "paper_figures.toml").read_text(encoding="utf-8"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("paper-figures"))
    parser.add_argument("--format", default="pdf", choices=["pdf", "svg", "eps", "png", "tiff"])
    parser.add_argument("--only", nargs="+", choices=figures, metavar="NAME", default=figures)
    parser.add_argument("--greyscale", action="store_true")
    arguments = parser.parse_args(argv)
    try:
        arguments.folder.mkdir(parents=True, exist_ok=True)
        for name in arguments.only:
            *pinned, study = (preyscope.load(**run) for run in figures[name]["runs"])
            settings = figures[name]["figure"] | {"greyscale": arguments.greyscale}
            path = arguments.folder / f"{name}.{arguments.format}"
            preyscope.save(study, path, pinned=pinned, **settings)
            print(path, flush=True)
    except (OSError, preyscope.InputError) as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    runpy.run_path(str(HERE / "environment.py"))["enter"](__file__)
    sys.exit(main())
