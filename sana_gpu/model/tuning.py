"""The search's constants. The benchmark `parts` shows what the main ones are worth."""

from dataclasses import dataclass

LEAST_VOTERS = 8  # with fewer, a share of the vote says too little


@dataclass(frozen=True)
class Tuning:
    # Temperatures, in conserved edges. `hot` multiplies the root of the mean degree, since a node
    # must be able to give up more edges in a denser network.
    hot: float = 0.75
    hot_unpenalised: float = 1.5  # with no cost for induced edges, hubs hold each other harder
    warm: float = 0.8  # repairs a good start without melting it
    warm_sparse: float = 0.25  # at most, times the root of the mean degree
    gentle: float = 0.35  # for a start of the user's
    cold: float = 0.11
    cold_fine: float = 0.03  # similarities make steps much smaller than an edge
    cold_dense: float = 0.05  # at least, times the root of the edges a node conserves by chance
    warm_dense: float = 0.5  # the same
    brief_cold: float = 2.0  # times `cold`: a short chain has no time for the last refinements
    uniform_hot: float = 0.5  # at least
    uniform_hub: float = 0.2  # of the edges that the largest hubs conserve by chance
    uniform_cold: float = 0.03
    local_hot: float = 0.1  # of a node's best similarity
    haste: float = 0.8  # below 1, the hot end passes quickly: hubs settle early

    # Proposals out of 256.
    along_edges: int = 230
    to_similar: int = 24
    by_degree: tuple[float, float] = (0.9, 0.2)  # the share of movers so drawn, when hot and cold
    light_degree: int = 3  # up to this, a node follows a neighbour that moves
    least_hauling: int = 40  # proposals for each node; shorter chains do better with plain moves
    firm: int = 12  # edges, or the mean degree if that is more

    # Shares of the budget.
    founding: float = 0.5
    founding_needed: float = 0.8  # the same, for the first two founders
    founding_in_vain: float = 0.25  # for further attempts, when no two have agreed
    trial: float = 0.03
    survey: float = 0.04
    survey_alike: float = 0.45
    voters: int = 32
    alike: float = 0.05  # two independent alignments that agree on this share mark alike networks
    # The mean agreement of lineages at which none of it is trusted, and all.
    agreement: tuple[float, float] = (0.15, 0.35)
    agreement_brief: tuple[float, float] = (0.45, 0.65)

    most_founders: int = 12
    sure_founders: int = 4  # with no budget given, so many of equal fit are enough
    good_fit: float = 0.93  # of the best, for a founder to have chains
    second_fit: float = 0.75
    sure_fit: float = 0.9  # a founder that conserves this much needs no second to be followed
    fair_fit: float = 0.45  # the same, where there was no time for a second
    likely_copy: float = 0.5  # with this much promise, a run with no founder was too short

    # With no budget given.
    work_per_edge: int = 1500  # proposals, at most
    small_work: int = 18_000_000  # a small network may take up to four times its share for this
    most_work: int = 4_000_000_000
    settled_survey: int = 60  # proposals for each node, in one voter
    short_refinement: float = 0.08
    least_progress: float = 0.001  # of the score, for a long refinement to follow the short one

    # Proposals for each node, in one chain, below which a run was too short.
    least_length: int = 120
    least_length_matched: int = 10
    least_survey: int = 20  # for a voter to have left its start

    vote_noise: float = 0.3
    hint_skip: float = 0.15
    use_votes: bool = True

    # Soft matching. Energies and costs are in bits.
    affinity: int = 100  # the odds that one conserved edge gives a pair
    # With weights, an arc gives this many bits; more if both are heavy, and fewer if they differ.
    arc_bits: float = 2
    heavy_bits: float = 9
    unlike_bits: float = 2
    hint_odds: float = 500  # and those of a node's typical best similarity
    echo: float = 0.6  # 1 is exact on trees; less lets a symmetric region make up its mind
    least_share: float = 0.04  # smaller beliefs cost time and add little
    reach: int = 300  # a hub's neighbours are too many to say anything about one of them
    reach_degrees: float = 24  # at least this many mean degrees, for dense networks
    degree_cost: float = 0.85
    first_distance_cost: float = 1.4  # for the usual distance in features to a sixth nearest node
    distance_cost: float = 1.0  # the same, once neighbours have a say
    most_distance_cost: float = 11
    feature_noise: float = 0.4
    regular: float = 0.2  # degrees that vary by less than this share are mostly noise
    match_noise: float = 0.5
    plain_degree: int = 60  # a node of this degree weighs each of its edges half
    nobody_energy: float = -14
    least_rise: float = 0.02  # of the beliefs' firmness in four passes
    nuclei: tuple[float, ...] = (0.05, 0.5, 0.005, 0.3, 0.1, 0.7, 0.02, 0.5)  # shares of the nodes
    least_gain: float = 0.01  # of a regrowth
    regrowth_patience: int = 2

    # Denser networks have more distinct optima to explore, and costlier grafts.
    breadth: float = 0.024  # chains = breadth * sqrt(mean degree * proposals per node)
    shortest_chain: int = 1600  # proposals per node
    shortest_dense: float = 6  # and this times the squared mean degree: a node's guided targets
    selections: int = 70
    replaced: float = 0.16  # of the chains, at each selection
    graft_rate: float = 0.3  # attempts for each proposal, times the mean degree
