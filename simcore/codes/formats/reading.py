"""What every reader returns."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse


@dataclass
class Reading:
    H: sparse.csr_matrix
    punctured: np.ndarray | str = ""
    oriented: bool = True  # False where files of this kind are found with bits and checks either way round
    lifted: bool = False
    notes: list[str] = field(default_factory=list)  # what the reader had to assume, for the user to see
