"""The few integrals to which the rules reduce growth curves. Each has a numeric kernel."""

import sympy as sp

_u = sp.Dummy("u")


class StandardIntegral(sp.Function):
    """The integral of `integrand` from 0 to the last argument."""

    def integrand(self, u: sp.Symbol) -> sp.Expr:
        raise NotImplementedError

    def as_integral(self) -> sp.Integral:
        return sp.Integral(self.integrand(_u), (_u, 0, self.args[-1]))


class RichardsIntegral(StandardIntegral):
    """R(m, w0, T) integrates (1 - (1 - w0) exp(-u))^m. It takes w0 = 1 - B, which survives rounding when B does not."""

    nargs = 3

    def integrand(self, u: sp.Symbol) -> sp.Expr:
        m, w0, _ = self.args
        return (1 - (1 - w0) * sp.exp(-u)) ** m


class GompertzIntegral(StandardIntegral):
    """G(b, T) integrates exp(-b exp(-u))."""

    nargs = 2

    def integrand(self, u: sp.Symbol) -> sp.Expr:
        return sp.exp(-self.args[0] * sp.exp(-u))


class StretchedIntegral(StandardIntegral):
    """S(m, w0, nu, k, T) integrates (1 - (1 - w0) exp(-k u^nu))^m."""

    nargs = 5

    def integrand(self, u: sp.Symbol) -> sp.Expr:
        m, w0, nu, k, _ = self.args
        return (1 - (1 - w0) * sp.exp(-k * u**nu)) ** m
