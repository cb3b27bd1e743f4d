"""Outside code as samplers: functions, programs and published packages."""
