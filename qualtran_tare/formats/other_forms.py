"""Input that is not read, but is common enough for its error to name it and its own remedy."""

import re

A_MATRIX = "for a matrix, use PauliSum.from_matrix"
_JOIN_THEM = "write each letter with its index right after it, as in 0.5 X1 Z2"
_FORMS = {
    r"\d\^(?![-+{(\d])|(?<!\S)[+-]_\d|\b[ac]_?\d*[†⁺]|^\(\(\d+, [01]\)": (
        "this term acts on fermions; map it to qubits first, for example with "
        "openfermion.jordan_wigner(openfermion.FermionOperator('0.5 [0^ 1] + 0.5 [1^ 0]'))"
    ),
    r"\b(cirq|qml)\.": (
        "this is Python code, which is never run; pass the operator itself, or its str"
    ),
    r"<SparseObservable": "this is a printed SparseObservable; pass the operator itself",
    r"^\s*+\S++\s++[XYZ]\s++\d++(\s++[XYZ]\s++\d++)*\s*+$": (
        f"a space parts each letter from its qubit's index; {_JOIN_THEM}, "
        "and put # before any line that only counts qubits or terms"
    ),
    r"^\s*+\S++(\s++\d++ ?[XYZ])+\s*+$": f"each qubit's index is before its letter; {_JOIN_THEM}",
    r"^[\s\[(]*+[-+.\d][-+.\deEdDj]*+([\s,;]++[-+.\d][-+.\deEdDj]*+)+[\s\]),;]*+$": (
        f"these numbers have no label; add one, or {A_MATRIX}, "
        "or for integrals, start the file with &FCI NORB=... &END"
    ),
}


def other_form(text: object) -> str | None:
    """The problem and its remedy, if this line or label is in one of those forms."""
    start = str(text)[:1000]
    return next((problem for form, problem in _FORMS.items() if re.search(form, start)), None)
