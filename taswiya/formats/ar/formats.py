# Django's Arabic writes 1.234,567. In Jordan it is 1,234.567, and with three decimals the two look alike.
DECIMAL_SEPARATOR = "."
THOUSAND_SEPARATOR = ","

# The left-to-right mark keeps a date in its order among Arabic words.
DATE_FORMAT = SHORT_DATE_FORMAT = "\u200eY-m-d"
DATETIME_FORMAT = SHORT_DATETIME_FORMAT = "\u200eY-m-d H:i"
TIME_FORMAT = "H:i:s"
DATE_INPUT_FORMATS = ["%Y-%m-%d"]
