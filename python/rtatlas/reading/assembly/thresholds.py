"""The numbers that decide how amounts become series, each with its reason."""

# Repeated rows

COMMON_REPEATS = 0.25
"""Above this share of the rows, repeats are the table's design and not slips."""
RISES_IN_UPDATES = 5
"""Rises that show a day's rows to be updates of a running total."""
RISES_PER_FALL = 10
"""And as many more for each fall, since such totals are seldom corrected."""

# Totals or increments, beside a report date

COLLAPSED = 0.7
"""A date that ends below this share of its highest value lost more than revisions take."""
COLLAPSES = 0.25
"""The share of dates that collapse, at least, as increments die away."""
LEAST_COLLAPSES = 2
"""One alone may be a corrected slip."""
FALLS_IN_INCREMENTS = 0.15
"""Increments fall at half their steps, or at one in six if most are single cases."""
SINGLE_CASES = 0.3
"""With this share of steps from 1 to 1, there are too few falls to judge by."""
RISES_IN_INCREMENTS = 2
"""Single cases rise about as often as they fall. Twice as often is more like totals."""
SCATTERED = 0.1
"""Releases that repeat all dates, or all recent ones, pass over fewer of them than this."""
COLLAPSES_IN_TOTALS = 0.1
"""The share of dates that may collapse in totals, as a lone case is withdrawn."""
TAKEN_BACK = 0.03
"""The share of their values that totals may lose from one release to the next."""
SLIGHT_STEP = 0.25
"""A step within this share of the value, or within Poisson noise, is slight."""
SLIGHT_STEPS = 0.1
"""Totals settle, so this share of steps is slight. Steep rises alone fit both readings."""
SLIGHT_RISES = 6
"""Other releases need this many slight rises, which increments manage once in 64 times."""
SETTLED_BITS = 7
"""With less evidence, young or tiny triangles fit both readings."""
FALL_BITS = 3
"""Totals fall at about one step in sixteen, and level increments at every other."""
SETTLED_STEPS = 100
"""Fewer slight steps, of which many fall, may be the peak of the increments."""
TAKEN_BACK_IN_VINTAGES = 0.2
"""Where the header names releases, totals may lose this share; increments lose a third or more."""
ONES_WITHOUT_ZERO = 5
"""Counts small enough to be 1 this often would also be 0, if zeros were listed."""
GAPS_FOR_ZEROS = 10
GAPS_PER_ONE = 0.1
"""Unlisted zeros leave many gaps: at least so many, and so many for each count of 1."""
BESIDE_A_ZERO = 10
GAPS_EXPLAINED = 0.95
"""And this share of them lies beside a count so small that the next could be 0."""

# What a release leaves out

UNCHANGED = 0.3
"""Releases that repeat this share of counts unchanged list everything, and not only changes."""
DATES_KEPT = 0.7
"""A release with fewer of the last one's dates in its period is a patch, and withdraws nothing."""

# New counts or running totals

FALLS_IN_TOTALS = 0.2
"""New counts fall at about half their changes, and corrected totals at a few in a hundred."""
RARE_FALLS = 0.02
"""Up to this share of changes, falls are corrections whatever their size."""
FALLS_PER_RISE = 0.1
"""Values that fall no more often than this hardly fall."""
FALLEN = 0.3
"""Frequent falls that undo this share of the rises defy even a header."""
FALLS_TO_DEFY = 3
"""Fewer may all be corrections."""
FALLEN_IN_TOTALS = 0.5
"""Corrections do not take back half of all cases."""
DECLINES = 0.01
"""Three falls in a row, more often than this, are an epidemic's decline."""
RISES = {False: 9, True: 15}
"""The rises that new counts seldom manage, from day to day and from week to week."""
FALLS_DUE = 3.0
"""Where noise would cause this many falls, their absence is evidence (Poisson: 1 in 20)."""
FALLS_SEEN = 0.35
"""With no more than this share of the falls due, values are too smooth for new counts."""
SMOOTH_RISES = 4
"""With fewer rises, smoothness only means that the values stand still."""
CREEPING = 0.03
"""Even a large country's new counts differ by more than this from one report to the next."""
CREEPING_FALLS = 0.15
"""Totals that creep have few rises, so corrections may be this share of changes."""
ODD_ZEROS = 0.1
"""Up to this share of the values, zeros may stand for no report."""
OWN_TOTAL = 0.8
"""A column is another's running total if they agree this often, corrections aside."""
LONE_SERIES = 20
"""A shorter series is too little to be judged apart from its table."""
GEOMETRIC = 0.8
"""Computed growth keeps its ratio, to rounding, at this share of steps; its rate may change."""
INDEPENDENT = 1.3
"""Durbin-Watson is near 2 for independent noise, and near 0 for noise summed over time."""
VALUES_FOR_TREND = 10
"""With fewer values, a rate of growth that changes can explain any noise."""
EVEN_STEPS = 0.9
"""Dates are evenly spaced if this share of their steps is the usual one."""
LARGE_COUNT = 100
"""Smaller counts would have to grow by a fifth a day to keep from falling."""
COUNTS_EVIDENCE = 1.0
"""The log likelihood ratio that counts need if they never fall, since totals are commoner."""
COUNTS_SURELY = 3.0
"""And the one that they need with more noise than Poisson's, or where falls were due: 20 to 1."""
POISSON_SCATTER = (0.3, 3)
"""The variance, over that of Poisson counts, that a short series of them can show."""
CHANGES_IN_REMOVED = 5
"""With fewer changes, deaths and recoveries are taken to be of the cases' kind."""
BRIEF_ZEROS = 3
"""Up to this many zeros in a running total are slips rather than a retraction."""
BEFORE_PLACEHOLDER = {True: 10, False: 100}
"""Early in an outbreak, fewer cases can really all be withdrawn: briefly, or for long."""

# Overlapping values and stocks

ROLLING_DAYS = 21
"""In fewer days, too little noise has entered a weekly window and left it again."""
ROLLING_ECHO = 0.15
"""A rolling sum's bends return, reversed, with a correlation of 0.5, which a trend dilutes."""
ROLLING_EVIDENCE = 6.0
"""The log likelihood ratio that the values need where the header says nothing: 400 to 1."""
ROLLING_HINT = 2.5
"""From this ratio on the user is told, and it is enough for values too smooth to be counts."""
ROUNDING = 2.0
"""Rounding alone gives second differences a variance of a quarter of this."""
BELOW_POISSON = 0.5
"""Sums of counts cannot scatter this much less than Poisson counts; their means can."""
QUIET_DAYS = 90
"""In this many of their lowest values, sums fall below that once in a hundred times."""
SPREAD_WEEKS = 4
"""Fewer changes can fall on one weekday by chance."""
SPREAD_SLIPS = 0.1
"""Changes on other weekdays, as a share of those between weeks, that pass as corrections."""
SPREAD_FROM = 5
"""Below this count a day, a change by one is as large as the noise of daily counts."""
STOCK_STEPS = 10
"""Fewer steps do not show whether values carry over."""
CARRIED_OVER = -0.3
"""About their trend, successive changes correlate at -0.5 in new counts and -0.13 in a stock."""

# Rhythm

WHOLE_WEEKS = 0.8
"""The share of steps that are whole weeks in a weekly table; holidays shift the rest."""
SINGLE_WEEKS = 0.4
"""And the share that are one week, since weeks without cases may be left out."""
SHORTEST_WEEK = 6
"""Weekly reports may come a day early; ones that are usually closer overlap."""
DAILY_STEPS = 0.5
"""In a daily table, most dates follow the one before."""
USUAL_WEEKDAY = 0.7
"""A weekday is on the schedule if this share of weeks has a report on it."""
ON_SCHEDULE = 0.9
"""There is a schedule if this share of reports keeps to it."""
SCHEDULE_WEEKS = 3
"""In fewer weeks, any pattern of weekdays may be chance."""
CASES_OFF_SCHEDULE = 10
"""A line list has no cases on some weekdays by design, if this many would have fallen on them."""
ADJACENT_REPORTS = 0.1
"""With fewer reports on successive days, the gaps are the rhythm and not omissions."""
CASES_IN_REPORTS = 5
"""Unless the usual count is below this: then days without cases may have been left out."""
SMOOTHER = 0.7
"""One reading of the gaps wins if it leaves the daily rate this much smoother than the other."""
GAPS_JUDGED = 3
"""Fewer gaps say nothing about smoothness."""

# Sums over parts

PART_CASES = 5.0
"""A part with fewer cases in its usual report may be left out of a table when it has none."""
PART_CASES_DUE = 15.0
"""And so may one that was due fewer than this in all of its absence."""
PART_SHARE = 0.05
"""A sum that lacks less than this share is within the usual noise of counts."""
PART_CAUGHT_UP = 0.5
"""A part whose next count holds this share of what it missed has only reported late."""
PART_ABSENT_DAYS = 28
"""A part that is away for longer has left, and the sum of the others is all that there is."""
