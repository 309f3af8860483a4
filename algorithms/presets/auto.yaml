# The default.
extends: mads-pip-qms
