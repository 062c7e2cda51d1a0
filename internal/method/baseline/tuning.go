package baseline

// Tuning holds the parameters of the adaptive method. They are not settings: the program
// internal/method/backtest/tune chooses them, and docs/backtest.md says how. A rate is a smoothing factor from 0 to
// 1: the share of a difference that one day adds to an average.
type Tuning struct {
	// The rates at which a day's difference from its usual value moves the whole
	// usual week, its own part of the week (Monday to Friday, or the weekend), and
	// its own day of the week. They add up.
	Week, Part, Day float64
	// Limit is the largest difference that those rates apply to, in mean absolute errors.
	Limit float64
	// Slow is the rate at which the long-run week follows the usual one.
	Slow float64
	// Ending is the rate at which the usual evening, as a share of its day, is learnt.
	Ending float64
	// Carry, Evening and Return are the starting weights of the three corrections.
	Carry, Evening, Return float64
	// Forget is the rate at which evidence about the weights fades each day.
	Forget float64
	// Profile is the rate at which older days fade from a day type's hourly shape.
	Profile float64
}

// DefaultTuning returns the parameters that the product uses.
func DefaultTuning() Tuning {
	return Tuning{
		Week: 0.4, Part: 0.1, Day: 0.1, Limit: 4, Slow: 0.1, Ending: 0.2,
		Carry: 0.5, Evening: 0.3, Return: 0.1, Forget: 0.02, Profile: 0.3,
	}
}
