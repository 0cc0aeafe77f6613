"""The study that travels inside an exported figure.

A PDF has it as an attached file. Every other format has it as compressed text between two marks,
in the place that the format keeps for comments, so that it is found without decoding the picture.
"""

from __future__ import annotations

import base64
import binascii
import io
import logging
import re
import zlib

from preyscope.models.text.errors import InputError
from preyscope.simulation.storage.study_file import MAX_BYTES, study_text
from preyscope.simulation.study import Study

_ATTACHMENT = "study.preyscope"
_BEGIN, _END = "PreyScope-study:", ":end"
_PACKED = re.compile(f"{_BEGIN}([A-Za-z0-9+/=%\\s]*){_END}".encode())
_DAMAGED = "The study inside this figure is damaged."


def packed(study: Study) -> str:
    """The study as short lines of ASCII."""
    lines = base64.encodebytes(zlib.compress(study_text(study).encode())).decode()
    return f"{_BEGIN}\n{lines}{_END}"


def added_to(figure: bytes, kind: str, study: Study) -> bytes:
    """A PDF, SVG or EPS file from matplotlib, with the study inside."""
    if kind == "pdf":
        return _attached(figure, study)
    if kind == "svg":
        element = f'<study xmlns="urn:preyscope">{packed(study)}</study>\n </metadata>'
        return figure.replace(b"</metadata>", element.encode(), 1)
    comment = "".join(f"% {line}\n" for line in packed(study).splitlines())
    return figure.replace(b"%%EndProlog\n", comment.encode() + b"%%EndProlog\n", 1)


def found_in(figure: bytes) -> bytes:
    """The study file inside a figure of any format."""
    found = _attachment(figure) if figure.startswith(b"%PDF") else _unpacked(figure)
    if found is None:
        raise InputError(
            "This figure holds no study. Either PreyScope did not export it with one, or another "
            "program has saved it since and dropped the study."
        )
    return found


def _unpacked(figure: bytes) -> bytes | None:
    match = _PACKED.search(figure)
    if match is None:
        return None
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(base64.b64decode(match[1]), MAX_BYTES)
    except (binascii.Error, zlib.error) as error:
        raise InputError(_DAMAGED) from error
    if not inflater.eof:
        raise InputError(_DAMAGED)
    return data


def _attached(figure: bytes, study: Study) -> bytes:
    import pypdf

    writer = pypdf.PdfWriter(clone_from=io.BytesIO(figure))
    writer.pdf_header = figure.splitlines()[0]  # pypdf would call it version 1.3
    writer.add_attachment(_ATTACHMENT, study_text(study).encode())
    stream = io.BytesIO()
    writer.write(stream)
    return stream.getvalue()


def _attachment(figure: bytes) -> bytes | None:
    import pypdf

    # pypdf logs each flaw that it meets, and the user is to get one message.
    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        files = pypdf.PdfReader(io.BytesIO(figure)).attachments
        return files[_ATTACHMENT][0] if _ATTACHMENT in list(files) else None
    except Exception as error:  # A damaged file makes pypdf raise errors of every kind.
        raise InputError("This PDF file is damaged or encrypted, and cannot be read.") from error
