"""When the work does not fit: whether it can, what stands in the way, and what to give up."""

from hybrid.analysis.diagnosis.diagnosing import diagnose
from hybrid.analysis.diagnosis.result import Diagnosis

__all__ = ["Diagnosis", "diagnose"]
