"""The compiled inner loops. Interventions and periods count from 0, and costs are in objective units."""
