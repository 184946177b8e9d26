"""Bringing commuting strings onto one qubit each, with one gate for each of their letters."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Fold(NamedTuple):
    """Applying the Pauli `flip` to `target`, where `rest` is −1, leaves a string on that qubit.

    Attributes:
        string: The string's number.
        target: One of its qubits, or None for a new one.
        letter: Its letter there.
        flip: Another letter.
        rest: Its letter on each other qubit.
    """

    string: int
    target: int | None
    letter: str
    flip: str
    rest: dict[int, str]


def folds(strings: Sequence[Mapping[int, str]]) -> list[Fold]:
    """A string folds onto a qubit on which all the later strings have I, or one other letter.

    With that letter as the `flip`, they lose the qubit and are otherwise unchanged. Where no
    string has such a qubit, as on a cycle of ZZ terms, one of them goes on a new qubit.
    """
    left = {k: dict(string) for k, string in enumerate(strings)}
    users: dict[int, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for k, string in left.items():
        for qubit, letter in string.items():
            users[qubit][letter].add(k)
    waiting, unfolded, found = deque(users), filter(left.__contains__, range(len(left))), []
    while left:
        if waiting:
            target = waiting.popleft()
            groups = sorted((len(ks), letter) for letter, ks in users[target].items() if ks)
            if len(groups) not in (1, 2) or groups[0][0] > 1:
                continue
            letter = groups[0][1]
            flip = groups[1][1] if len(groups) == 2 else "XZ"[letter == "X"]
            (k,) = users[target][letter]
            for user in (k, *users.pop(target)[flip]):
                del left[user][target]
            fold = Fold(k, target, letter, flip, left.pop(k))
        else:
            k = next(unfolded)
            fold = Fold(k, None, "Z", "X", left.pop(k))
        for qubit, letter in fold.rest.items():
            users[qubit][letter].remove(k)
        waiting.extend(fold.rest)
        found.append(fold)
    return found
