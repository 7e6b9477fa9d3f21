# The rcusim command and its companions.
