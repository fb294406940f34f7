"""Not trusted: formal algebra at infinity, which proposes the witnesses that `proof` checks."""
