"""How large a model may be. Each limit lies well above real use."""

MAX_FILE_BYTES = 1_000_000
MAX_STATES = 100
MAX_OBSERVABLES = 100
MAX_PARAMETERS = 5_000
MAX_NAME_LENGTH = 64
MAX_NESTING = 50
# Numbers, names and operations in a whole model, once every definition is written out.
MAX_TERMS = 50_000
MAX_EXPONENT = 1_000
MAX_ORDER = 100
MAX_LINKS = 400
MAX_DELAYS = 100
MAX_NOISES = 200
MAX_REGIMES = 16
MAX_DRIVEN_REGIMES = 5  # where the switching rates depend on the state or the time
MAX_IMPULSES = 100
MAX_IMPULSE_TIMES = 10_000  # in one list
# Of quantities, of theorems and of examples, each.
MAX_CLAIMS = 200
