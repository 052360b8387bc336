"""What `bayes-inar models` prints. Importing the models to ask them would take seconds."""

MODELS = """\
INAR            One series: survivors of earlier counts, plus new arrivals.
INGARCH         One series whose mean follows its own recent level, however that moves.
GINAR           One series with a geometric margin, under binomial thinning.
NGINAR          One series with a geometric margin, under negative binomial thinning.
BVPOINAR        Two series that switch source, with Poisson margins of one mean.
BVNGINAR        Two series that switch source: geometric margins, negative binomial thinning.
BVMIXGINAR      Two series that switch source, with geometric margins and one thinning of each kind.
BVEGINAR        Two series that switch source, with geometric margins of one mean.
BVGGINAR        Two series that switch source, with geometric margins of different means.
BVDCINAR        Two series that switch source, with geometric margins and a slope for each source.
BVPOIBINAR      Two series with their own survivors and a shared Poisson shock.
BVNBIBINAR      Two series with their own survivors and overdispersed arrivals that move together.
FULLBVPOIBINAR  Two series with survivors of both and a shared Poisson shock.
BVDPINAR        Two series whose survivors come only at times, with a shared Poisson shock.
BVDNBINAR       Two series whose survivors come only at times, with overdispersed joint arrivals.
MGINAR          Any number of series, each with survivors of all of them.
INMA            One series whose arrivals reappear for one or two steps.
INARMA          One series with both an autoregressive and a moving-average part.
INMAG           A moving average on all integers, for the differences of a series that drifts.
BAR             One series of counts out of n, such as beds taken or machines down.
NBINAR          One series with a negative binomial margin, whose cases survive or fall together.
RCINAR          One series that builds up and collapses: it has survivors only at times.
AAINAR          One series with a Poisson margin, whose cases come back once, after one step or two.
DAR             One series that stays at a count for a while, and then jumps to a fresh one.
DARMA           One series that keeps coming back to a held count, with fresh ones in between.
BVRCINAR        Two series that switch source, each with arrivals of its own mean and spread.
"""
