import gzip

import h5py
import pytest

from qualtran_tare import PauliSum
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.operators import limits


def test_the_largest_operator_can_be_written_and_read_back():
    longest_coefficient = len(repr(complex(-1.2345678901234567e-200, -1.2345678901234567e-200)))
    assert limits.MAX_LETTERS + limits.MAX_TERMS * (longest_coefficient + 2) < limits.MAX_FILE_BYTES
    assert PauliSum.from_terms({f"Z{limits.MAX_QUBITS - 1}": 1}).n_qubits == limits.MAX_QUBITS


PAST_THE_LIMITS = {
    "index": ("1 Z999999999", "1,000,000,000 qubits"),
    "digits": ("1 Z" + "9" * 5000, "past the limit"),
    "label": ("1 " + "Z" * 100_001, "100,001 qubits"),
    "letters": ("1 Z99999\n" * 4001, "100,000 qubits × 4,001 terms"),
    "terms": ("1 Z\n" * 2_000_001, "2,000,001 or more terms"),
    "long line": ("1 " + "Z" * 2_000_000, "2,000,000 qubits"),
    # Cut off, so that only a count made before parsing can give this cause.
    "pairs": ("[" + '[{"0":"X"},1],' * 2_000_001, "2,000,001 or more terms"),
    "records": ("[" + '{"op":"X","c":1},' * 2_000_001, "2,000,001 or more terms"),
    "titles": ("\n" * 100_001 + "1 Z", "lines above the first term"),
    "empty lists": ("[" * 8_200_001, "lists and dicts"),
    "lists": ("[" * 100_000 + "]" * 100_000, "nested too deeply"),
    "dicts": ('{"a":' * 100_000 + "1" + "}" * 100_000, "nested too deeply"),
    "brackets": ("(" * 100_000 + "X0" + ")" * 100_000, "nested past the limit"),
}


@pytest.mark.parametrize("case", PAST_THE_LIMITS)
def test_file_past_a_limit(tmp_path, case):
    text, cause = PAST_THE_LIMITS[case]
    (tmp_path / "h").write_text(text)
    with pytest.raises(OperatorError, match=cause) as caught:
        PauliSum.read(tmp_path / "h")
    assert len(str(caught.value)) < 600


def test_oversized_file(tmp_path):
    with open(tmp_path / "h", "wb") as file:
        file.write(b"1 XZ\n" * 1000)
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(OperatorError, match="bytes are past the limit"):
        PauliSum.read(tmp_path / "h")


def test_a_gzip_is_not_unpacked_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    (tmp_path / "h").write_bytes(gzip.compress(b"1 XZ\n" * 2**20) * 100)
    with pytest.raises(OperatorError, match="2,097,152 or more bytes"):
        PauliSum.read(tmp_path / "h")


def test_an_overlong_line_can_be_wrapped(tmp_path, monkeypatch):
    monkeypatch.setattr("qualtran_tare.formats.text.MAX_LINE_LENGTH", 10)
    (tmp_path / "h").write_text("1 XZ + 2 ZZ + 3 YY")
    with pytest.raises(OperatorError, match="wrap it"):
        PauliSum.read(tmp_path / "h")
    (tmp_path / "h").write_text("1 XZ +\n2 ZZ +\n3 YY")
    assert len(PauliSum.read(tmp_path / "h")) == 3


def test_oversized_dataset(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "h", "w") as file:
        file.create_dataset("fixed", shape=(), dtype=f"S{2**30}")
        file["long"] = "1 [X0] +\n" * 20 + "1 [X0]"
        file["short"] = "1 [X0]"
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    assert PauliSum.read(tmp_path / "h", key="short").terms == (("X", 1),)
    for key, size in (("fixed", "1,073,741,824"), ("long", "186")):
        with pytest.raises(OperatorError, match=f"{size} or more bytes"):
            PauliSum.read(tmp_path / "h", key=key)


def test_oversized_width_and_matrix():
    with pytest.raises(OperatorError, match="qubits are past the limit"):
        PauliSum.from_terms({"X": 1}, n_qubits=10**12)
    with pytest.raises(OperatorError, match=r"2\^40 entries"):
        PauliSum.from_terms({"X39": 1}).to_sparse()
