"""A proof engine for Datalog with intervals of belief and doubt.

>>> db = Database("0.8 :: rain.  0.5 :: wet :- rain.")
>>> db.query("wet")[0].belief
(0.4, 0.4)
"""

from ._native import VERSION
from .answers import Answer, Answers, WhatIf
from .database import Database
from .errors import Diagnostic, DubitoWarning, Error, IncompleteWarning, InputError, LimitError
from .proofs import Node, Proof, Support
from .reports import Analysis, Certificate, Check, Impact

__version__ = VERSION

__all__ = [
    "Analysis",
    "Answer",
    "Answers",
    "Certificate",
    "Check",
    "Database",
    "Diagnostic",
    "DubitoWarning",
    "Error",
    "Impact",
    "IncompleteWarning",
    "InputError",
    "LimitError",
    "Node",
    "Proof",
    "Support",
    "WhatIf",
]
