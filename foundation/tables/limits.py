"""How much one file may hold. A day of 5 million contracts is about 0.5 GiB of text."""

MIB = 2**20
FILE_BYTES = 2048 * MIB
UNPACKED_BYTES = 4096 * MIB
WORKBOOK_BYTES = 1024 * MIB

# A workbook's shared texts and styles are held in memory whole. Its sheets are streamed.
WORKBOOK_PART_BYTES = 128 * MIB
WORKBOOK_TEXTS = 4_000_000
# Those of one part that are in memory together: all but its rows or texts, and the one row that is being read.
WORKBOOK_ELEMENTS = 300_000
NESTING = 64

# Trade files pack at 5 to 30 to one. The ratio stops a runaway archive long before the size limit would.
PACKING_RATIO = 200
PACKING_RATIO_FROM = 64 * MIB

ARCHIVE_FILES = 10_000
ARCHIVE_INDEX_BYTES = 8 * MIB
ARCHIVE_DEPTH = 3
LINE_CHARACTERS = 65_536
LINES = 50_000_000
COLUMNS = 256
HEADER_LINES = 100
LISTED_ERRORS = 10_000
NEW_MEMBERS = 2_000
NEW_SECURITIES = 20_000

# Members, securities and holidays are checked row by row.
REGISTER_ROWS = 100_000
