"""A Warren truss of two 3 m bays, 2 m deep, analysed by the finite-element library anaStruct. Units are kN and m.

  D-------E
 / \\     / \\
A-----B-----C
      | P
"""

from anastruct import SystemElements

NODES = {"A": (0, 0), "B": (3, 0), "C": (6, 0), "D": (1.5, 2), "E": (4.5, 2)}
BARS = {"chord": ["AB", "BC", "DE"], "diagonal": ["AD", "DB", "BE", "EC"]}


def analyse(chord: float, diagonal: float, modulus: float, load: float) -> tuple[float, float]:
    """The sag at midspan and the stress in the top chord, from the bars' areas in cm²."""
    truss, elements = SystemElements(), {}
    for kind, area in (("chord", chord), ("diagonal", diagonal)):
        for bar in BARS[kind]:
            elements[bar] = truss.add_truss_element([NODES[end] for end in bar], EA=modulus * 1e-4 * area)
    node = {name: truss.find_node_id(place) for name, place in NODES.items()}
    truss.add_support_hinged(node["A"])
    truss.add_support_roll(node["C"])
    truss.point_load(node["B"], Fy=-load)
    truss.solve()
    force = truss.get_element_results(elements["DE"])["Nmax"]
    return -truss.get_node_displacements(node["B"])["uy"], -force / (1e-4 * chord)
