"""The Bayesian network, and decisions made on it."""

from .bayes_net import bayes_net, checked_findings
from .decision_terms import Decision, Inspection
from .decisions import decide
from .findings import FINDING_KINDS, Finding
from .network import Network

__all__ = ["FINDING_KINDS", "Decision", "Finding", "Inspection", "Network", "bayes_net", "checked_findings", "decide"]
