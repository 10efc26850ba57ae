"""Ordinary least squares."""

from dataclasses import dataclass

import numpy as np
import scipy

from tsdesk.core.arrays import Floats
from tsdesk.core.errors import UserError
from tsdesk.core.messages import msg

# Exact collinearity leaves singular values near 1e-16 of the largest; NIST's Filip problem has 2e-10.
_COLLINEAR = 1e-12


class Collinear(UserError):
    """`columns` are the regressors that take part in an exact linear relation."""

    def __init__(self, columns: tuple[int, ...]) -> None:
        super().__init__(msg("The regressors are perfectly collinear. Use fewer lags or a longer sample."))
        self.columns = columns


@dataclass(frozen=True)
class LeastSquares:
    """`basis` has orthonormal columns, and `x @ inverse_factor` equals it."""

    coefficients: Floats
    residuals: Floats
    basis: Floats
    inverse_factor: Floats

    @property
    def ssr(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def freedom(self) -> int:
        return len(self.residuals) - len(self.coefficients)

    @property
    def covariance(self) -> Floats:
        """s² (X'X)⁻¹ with s² = SSR/(T-k); NaN if there are no degrees of freedom."""
        variance = self.ssr / self.freedom if self.freedom else np.nan
        return variance * (self.inverse_factor @ self.inverse_factor.T)


def check_observations(count: int, needed: int) -> None:
    if count < needed:
        raise UserError(
            msg(
                "Too few observations: {count} can be used and at least {needed} are needed. "
                "Use a longer sample, or fewer terms or lags.",
                count=count,
                needed=needed,
            )
        )


def least_squares(y: Floats, x: Floats) -> LeastSquares:
    """b = R⁻¹Q'y from the Householder QR of the columns scaled to unit length (Golub 1965)."""
    count, width = x.shape
    check_observations(count, max(width, 1))
    if not width:
        return LeastSquares(np.empty(0), y.copy(), x, np.empty((0, 0)))
    largest = np.abs(x).max(axis=0)
    if not largest.all():
        raise Collinear((int(np.argmin(largest)),))
    scaled = np.asfortranarray(x / largest)
    lengths = np.sqrt(np.einsum("ij,ij->j", scaled, scaled))
    scaled /= lengths
    basis, triangle = scipy.linalg.qr(scaled, mode="economic", overwrite_a=True, check_finite=False)
    if width > 1:
        _, singular, directions = np.linalg.svd(triangle)
        if singular[-1] < _COLLINEAR * singular[0]:
            weights = np.abs(directions[singular < _COLLINEAR * singular[0]]).max(axis=0)
            raise Collinear(tuple(np.flatnonzero(weights > 1e-7).tolist()))
    projection = y @ basis
    scale = largest * lengths
    coefficients = scipy.linalg.lapack.dtrtrs(triangle, projection)[0] / scale
    inverse = scipy.linalg.lapack.dtrtri(triangle)[0] / scale[:, None]
    return LeastSquares(coefficients, y - basis @ projection, basis, inverse)


def fits_exactly(y: Floats, residuals: Floats) -> bool:
    """Whether the residuals are rounding errors and nothing else."""
    return bool(np.abs(residuals).max() <= 1e-13 * np.abs(y).max())
