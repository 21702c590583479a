"""What `python -m ballast.casadi` needs to build the plugin for CasADi."""
