"""Random fits, and their matrices from OpenFermion's ladder operators."""

import numpy as np
import openfermion
from attrs import evolve, fields

from qualtran_tare.squares.chunks import ChunkedRow
from qualtran_tare.squares.fit import Factors, Fit
from qualtran_tare.squares.select import RowEncoding


def random_fit(
    seed, n=2, blocks=1, slot_bits=1, rows=2, terms=2, angle_bits=4, keep_bits=2, outer_bits=5
):
    rng = np.random.default_rng(seed)

    def shares(total, count, size=None):
        return rng.multinomial(total, rng.dirichlet(np.ones(count)), size)

    slots = shares(2 ** (slot_bits + keep_bits), 2**slot_bits, (blocks, rows))
    weights = shares(2**outer_bits, blocks * rows + terms)
    factors = Factors(
        angle_bits,
        keep_bits,
        outer_bits,
        alpha=rng.uniform(1, 3),
        angles=rng.integers(2**angle_bits, size=(blocks, 2**slot_bits - 1, n - 1)),
        slots=slots * rng.choice([-1, 1], slots.shape),
        square_weights=weights[: blocks * rows].reshape(blocks, rows),
        one_body_angles=rng.integers(2**angle_bits, size=(terms, n - 1)),
        one_body_weights=weights[blocks * rows :] * rng.choice([-1, 1], terms),
    )
    reference = np.zeros((2, n, n))
    reference[:, 0, 0] = 1
    return Fit(factors, rng.uniform(-6, 1), 2, 0.0, reference)


def chunked(encoding, **options):
    """The same encoding with its angles in chunks, or with flags if there are no options."""
    data = {each.name: getattr(encoding.select.inner, each.name) for each in fields(RowEncoding)}
    inner = ChunkedRow(**data, **options) if options else RowEncoding(**data)
    return evolve(encoding, select=evolve(encoding.select, inner=inner))


def ladder_matrix(molecule):
    one, two = openfermion.chem.molecular_data.spinorb_from_spatial(
        molecule.one_body, molecule.two_body.transpose(0, 2, 3, 1)
    )
    operator = openfermion.InteractionOperator(molecule.core, one, two / 2)
    return openfermion.get_sparse_operator(operator, molecule.n_qubits).toarray()
