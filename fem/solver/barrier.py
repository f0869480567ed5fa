"""Compiled loops of the interior-point method over the quadrature points, eight at a time.

Stress is held as ((xx + yy) / 2, (xx - yy) / 2, xy). In those terms the compliance is diagonal, and the
limits on the principal stresses say that ft - stress and fc + stress lie in the second-order cone. Their
multipliers are the cracking and the crushing strain. Side 0 is tension and side 1 compression.

Each table has a column for each point, and repeats the last point to fill its last vector. Where a point has no bars
one way, their stress and flows are zero and stay so.
"""

from ..backend.arrays import Array
from ..backend.kernel_cache import njit
from .banded import aligned_zeros, whole_tiles
from .cones import Vector, added, apply_scaling, corrected_target, dot, inlined, nearness, scaling_point
from .kernels import PLASTIC_SIZE, Material
from .lanes import LANES, Lanes, gather, lane_max, lane_sum, larger, no_lanes, row, scatter, set_rows, three_rows

# The rows of a state: concrete stress (3), its flows (2 x 3), and each way of steel's stress and flows (2 x 3).
STRESS, FLOW, BAR, BAR_FLOW, STATE_SIZE = 0, 3, 9, 10, 15
# Of a linearisation: the scaling of each side (2 x 4), concrete tangent (3 x 3), steel (2).
SCALING, TANGENT, BAR_TANGENT, LINEARISATION_SIZE = 0, 8, 17, 19
# Of the laws: ft and fc; each way's fy, ratio, 1 / ratio and elastic part; the weight of the gap, and the same but
# with none for a repeated point; and the plastic strains so far.
STRENGTH, FY, _RATIO, _PER_RATIO, _ELASTIC, _WEIGHT, _COUNTED, _PLASTIC = 0, 2, 4, 6, 8, 10, 11, 12
LAWS_SIZE = _PLASTIC + PLASTIC_SIZE

type Constants = tuple[float, float, float, float]  # the concrete's two compliances, its residual stiffness, and 1 / Es

compiled = njit(cache=True, error_model="numpy")


def constants_of(m: Material) -> Constants:
    return 2 * (1 - m.nu) / m.Ec, 2 * (1 + m.nu) / m.Ec, m.residual_stiffness, 1 / m.Es


@compiled
def table(rows: int, points: int) -> Array:
    return aligned_zeros(rows * whole_tiles(points)).reshape(rows, whole_tiles(points))


@compiled
def fill_laws(m: Material, weights: Array, plastic: Array, laws: Array) -> int:
    """Gives the number of limits, over all points."""
    limits, at = 0, 0
    for c in range(weights.shape[0]):
        for q in range(weights.shape[1]):
            laws[STRENGTH, at], laws[STRENGTH + 1, at] = m.ft[c], m.fc[c]
            laws[_WEIGHT, at] = laws[_COUNTED, at] = weights[c, q]
            for way in range(2):
                laws[FY + way, at] = m.fy[c, way]
                if m.steel_ratio[c, way] > 0:
                    laws[_RATIO + way, at], laws[_PER_RATIO + way, at] = (
                        m.steel_ratio[c, way],
                        1 / m.steel_ratio[c, way],
                    )
                    laws[_ELASTIC + way, at] = m.elastic_steel[c, way]
                    limits += 2
            for i in range(PLASTIC_SIZE):
                laws[_PLASTIC + i, at] = plastic[c, q, i]
            limits, at = limits + 2, at + 1
    for repeated in range(at, laws.shape[1]):
        for i in range(len(laws)):
            laws[i, repeated] = 0.0 if i == _COUNTED else laws[i, at - 1]
    return limits


@compiled
def centre(laws: Array, gap: float, state: Array) -> None:
    """Fill in an empty state, well inside every limit, at which each slack times its flow is the point's gap."""
    for at in range(0, laws.shape[1], LANES):
        ft, fc, own = row(laws, STRENGTH, at), row(laws, STRENGTH + 1, at), gap / row(laws, _WEIGHT, at)
        set_rows(state, STRESS, at, (ft - fc) / 2)
        for side in range(2):
            set_rows(state, FLOW + 3 * side, at, 2 * own / (ft + fc))
            for way in range(2):
                flow = own * row(laws, _PER_RATIO + way, at) / row(laws, FY + way, at)
                set_rows(state, BAR_FLOW + 3 * way + side, at, flow)


@inlined
def _slack(strength: Lanes, sign: float, stress: Vector) -> Vector:
    """Of a limit; or with no strength, the change in it."""
    return strength + sign * stress[0], sign * stress[1], sign * stress[2]


@inlined
def _inverse(h00: Lanes, h11: Lanes, h22: Lanes, h01: Lanes, h02: Lanes, h12: Lanes) -> tuple[Vector, ...]:
    """Through L D L', since cofactors cancel badly when the limits are nearly met."""
    l10, l20 = h01 / h00, h02 / h00
    d1 = h11 - l10 * h01
    l21 = (h12 - l20 * h01) / d1
    d2 = h22 - l20 * h02 - l21 * l21 * d1
    n = l10 * l21 - l20
    t01, t02, t12 = -l10 / d1 - l21 * n / d2, n / d2, -l21 / d2
    return (
        (1 / h00 + l10 * l10 / d1 + n * n / d2, t01, t02),
        (t01, 1 / d1 + l21 * l21 / d2, t12),
        (t02, t12, 1 / d2),
    )


@compiled
def linearise(state: Array, laws: Array, constants: Constants, linear: Array, tangent: Array) -> None:
    """Eliminate the flows at each point, which leaves a smoothed tangent for the usual assembly."""
    bulk, shear, k, per_steel = constants
    for at in range(0, state.shape[1], LANES):
        h01 = h02 = h12 = no_lanes()
        h00, h11, h22 = h01 + bulk, h01 + shear, h01 + shear
        for side in range(2):
            slack = _slack(row(laws, STRENGTH + side, at), 2.0 * side - 1, three_rows(state, STRESS, at))
            r, w = scaling_point(slack, three_rows(state, FLOW + 3 * side, at))
            set_rows(linear, SCALING + 4 * side, at, (r, w[0], w[1], w[2]))
            h00 += r * (2 * w[0] * w[0] - 1)
            h11 += r * (2 * w[1] * w[1] + 1)
            h22 += r * (2 * w[2] * w[2] + 1)
            h01, h02, h12 = h01 + 2 * r * w[0] * w[1], h02 + 2 * r * w[0] * w[2], h12 + 2 * r * w[1] * w[2]
        t = _inverse(h00, h11, h22, h01, h02, h12)
        set_rows(linear, TANGENT, at, t[0] + t[1] + t[2])
        along = across = no_lanes()
        for way in range(2):
            bar, stretching, shortening = three_rows(state, BAR + 3 * way, at)
            fy, ratio = row(laws, FY + way, at), row(laws, _RATIO + way, at)
            present = ratio * row(laws, _PER_RATIO + way, at)
            stiffness = present / (per_steel + stretching / (fy - bar) + shortening / (fy + bar))
            set_rows(linear, BAR_TANGENT + way, at, stiffness)
            along, across = across, ratio * stiffness + row(laws, _ELASTIC + way, at)
        xx, yy = t[0][0] + 2 * t[0][1] + t[1][1] + k + along, t[0][0] - 2 * t[0][1] + t[1][1] + k + across
        xy, xs, ys = t[0][0] - t[1][1], t[0][2] + t[1][2], t[0][2] - t[1][2]
        scatter(tangent, at, 9, (xx, xy, xs, xy, yy, ys, xs, ys, t[2][2] + k / 2))


@compiled
def stress_change(
    state: Array,
    laws: Array,
    constants: Constants,
    linear: Array,
    target: Array,
    change: Array,
    strain: Array,
    total: Array,
) -> None:
    """Fill in the stresses of `change` for a step that ends at `strain`, and the `total` stress there."""
    bulk, shear, k, per_steel = constants
    for at in range(0, state.shape[1], LANES):
        stress = three_rows(state, STRESS, at)
        e = gather(strain, at, 3, 0), gather(strain, at, 3, 1), gather(strain, at, 3, 2)
        xx, yy, xy = added(e, -1.0, three_rows(laws, _PLASTIC, at))
        misfit = xx + yy - bulk * stress[0], xx - yy - shear * stress[1], xy - shear * stress[2]
        misfit = added(misfit, -1.0, added(three_rows(target, FLOW, at), -1.0, three_rows(target, FLOW + 3, at)))
        step = (
            dot(three_rows(linear, TANGENT, at), misfit),
            dot(three_rows(linear, TANGENT + 3, at), misfit),
            dot(three_rows(linear, TANGENT + 6, at), misfit),
        )
        set_rows(change, STRESS, at, step)
        along = across = no_lanes()
        for way in range(2):
            own, bar = e[1] if way else e[0], row(state, BAR + 3 * way, at)
            flow = row(target, BAR_FLOW + 3 * way, at) - row(target, BAR_FLOW + 3 * way + 1, at)
            elastic = own - row(laws, _PLASTIC + 3 + way, at) - flow
            bar_step = row(linear, BAR_TANGENT + way, at) * (elastic - bar * per_steel)
            set_rows(change, BAR + 3 * way, at, bar_step)
            along, across = across, row(laws, _RATIO + way, at) * (bar + bar_step) + row(laws, _ELASTIC + way, at) * own
        mean, difference, tau = added(stress, 1.0, step)
        xx, yy = mean + difference + k * e[0] + along, mean - difference + k * e[1] + across
        scatter(total, at, 3, (xx, yy, tau + k / 2 * e[2]))


@compiled
def flow_change(state: Array, laws: Array, linear: Array, target: Array, change: Array) -> float:
    """Fill in the flows of `change`, and give 1 / t for the longest step t that stays inside every cone."""
    nearest = no_lanes()
    for at in range(0, state.shape[1], LANES):
        for side in range(2):
            own, scaling, sign = FLOW + 3 * side, SCALING + 4 * side, 2.0 * side - 1
            slack = _slack(row(laws, STRENGTH + side, at), sign, three_rows(state, STRESS, at))
            slack_step, flow = _slack(no_lanes(), sign, three_rows(change, STRESS, at)), three_rows(state, own, at)
            scaled = apply_scaling(row(linear, scaling, at), three_rows(linear, scaling + 1, at), slack_step)
            flow_step = added(added(three_rows(target, own, at), -1.0, flow), -1.0, scaled)
            set_rows(change, own, at, flow_step)
            nearest = larger(larger(nearest, nearness(flow, flow_step)), nearness(slack, slack_step))
            for way in range(2):
                bar, own = BAR + 3 * way, BAR_FLOW + 3 * way + side
                relative = sign * row(change, bar, at) / (row(laws, FY + way, at) + sign * row(state, bar, at))
                step = row(target, own, at) - row(state, own, at) * (1 + relative)
                set_rows(change, own, at, step)
                nearest = larger(larger(nearest, -relative), -step / row(state, own, at))  # 0 / 0 if there is no bar
    return lane_max(nearest)


@compiled
def gap_sum(state: Array, laws: Array, length: float, change: Array) -> float:
    """The weighted products of slack and flow, after a step of this `length`. They are zero at the solution."""
    total = no_lanes()
    for at in range(0, state.shape[1], LANES):
        stress, gaps = added(three_rows(state, STRESS, at), length, three_rows(change, STRESS, at)), no_lanes()
        for side in range(2):
            flow = added(three_rows(state, FLOW + 3 * side, at), length, three_rows(change, FLOW + 3 * side, at))
            gaps += dot(_slack(row(laws, STRENGTH + side, at), 2.0 * side - 1, stress), flow)
        for way in range(2):
            own, fy = BAR + 3 * way, row(laws, FY + way, at)
            bar, stretching, shortening = added(three_rows(state, own, at), length, three_rows(change, own, at))
            gaps += row(laws, _RATIO + way, at) * ((fy - bar) * stretching + (fy + bar) * shortening)
        total += row(laws, _COUNTED, at) * gaps
    return lane_sum(total)


@compiled
def aim(state: Array, laws: Array, linear: Array, change: Array, gap: float, target: Array) -> None:
    """Fill `target` with the flows of Mehrotra's corrector, after the predictor `change`."""
    for at in range(0, state.shape[1], LANES):
        own_gap = gap / row(laws, _WEIGHT, at)
        for side in range(2):
            own, scaling, sign = FLOW + 3 * side, SCALING + 4 * side, 2.0 * side - 1
            flow = corrected_target(
                _slack(row(laws, STRENGTH + side, at), sign, three_rows(state, STRESS, at)),
                _slack(no_lanes(), sign, three_rows(change, STRESS, at)),
                three_rows(change, own, at),
                row(linear, scaling, at),
                three_rows(linear, scaling + 1, at),
                own_gap,
            )
            set_rows(target, own, at, flow)
            for way in range(2):
                bar, own = BAR + 3 * way, BAR_FLOW + 3 * way + side
                wanted = own_gap * row(laws, _PER_RATIO + way, at) - sign * row(change, bar, at) * row(change, own, at)
                set_rows(target, own, at, wanted / (row(laws, FY + way, at) + sign * row(state, bar, at)))


@compiled
def move(state: Array, length: float, change: Array) -> None:
    for i in range(len(state)):
        for at in range(0, state.shape[1], LANES):
            set_rows(state, i, at, row(state, i, at) + length * row(change, i, at))
