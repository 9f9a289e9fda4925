from .backtest_plot import plot_backtest as plot_backtest
from .plan_plots import plot_calendar as plot_calendar
from .plan_plots import plot_costs as plot_costs
from .route_maps import plot_routes as plot_routes
from .simulation_plots import plot_policies as plot_policies
from .simulation_plots import plot_stock as plot_stock
from .simulation_plots import plot_transfers as plot_transfers
