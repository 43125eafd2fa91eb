"""What every other part uses: arguments, warnings, progress reports and the coupling."""
