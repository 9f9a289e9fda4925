"""Simulating a plan under random demand, with or without sharing at night.

Running a simulation:
    demand            draws daily demand, with common random numbers for all plans and policies
    deliveries        holds the planned deliveries and the replenishment rules
    network           adds the tables that the mornings and the nights need
    daily             is the daily loop: deliver, sell, redistribute
    runs              runs many independent replications, in parallel
    experiment        compares policies, as `cirp.simulate` does

Analysing its output:
    results           is the result of `cirp.simulate`
    summaries         has the means of each policy, and paired savings
    verdicts          puts the comparison into words
    tables            lays the output out as DataFrames
    statistics        has confidence intervals

Estimating the long-run cost of a plan:
    forecast          estimates it from replications with a warm-up, whose sizes are in `parameters`
    quick_forecast    is a rough one for reports
    control_variate   reduces the variance of the estimate for a plan with sharing
    unpriced          deals with plans whose lost sales have no cost
    drift             tests whether the level of demand has changed within a history
    change_points     finds the date of such a change, for each retailer

The folder `mornings` decides what the trucks load, with smoothing and top-ups. `nights` has the sharing policies,
`value_function` values stock for them, and `order_up_to` tunes levels. `months_ahead` forecasts the level of demand.
"""
