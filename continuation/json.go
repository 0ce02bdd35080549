package continuation

import "encoding/json"

// JSON has no NaN and no infinity, so the figures that can be either are written as null.
// Each type below shadows those fields, and the method that it would inherit.

// nullable is a figure that may be null.
type nullable float64

func (v nullable) MarshalJSON() ([]byte, error) {
	if !finite(float64(v)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(v))
}

type nullableFigures struct{ Stationarity, DualityGap nullable }

func (e *Evidence) figures() nullableFigures {
	return nullableFigures{nullable(e.Stationarity), nullable(e.DualityGap)}
}

// MarshalJSON writes the fields under their own names, with null for a stationarity or a
// duality gap that is not finite. A struct that embeds a Result inherits this method,
// so give it a named field instead.
func (r Result) MarshalJSON() ([]byte, error) { return marshal(nil, &r) }

// MarshalJSON writes Sigma beside the fields of the Result.
func (p PathPoint) MarshalJSON() ([]byte, error) { return marshal(&p.Sigma, p.Result) }

// MarshalJSON writes null for a stationarity or a duality gap that is not finite.
func (e Evidence) MarshalJSON() ([]byte, error) {
	type plain Evidence
	type deeper struct{ plain }
	return json.Marshal(struct {
		deeper
		nullableFigures
	}{deeper{plain(e)}, e.figures()})
}

func marshal(sigma *float64, r *Result) ([]byte, error) {
	if r == nil {
		return json.Marshal(struct{ Sigma *float64 }{sigma})
	}
	type plain Result
	return json.Marshal(struct {
		Sigma *float64 `json:",omitempty"`
		*plain
		nullableFigures
		MarshalJSON struct{} `json:"-"`
	}{Sigma: sigma, plain: (*plain)(r), nullableFigures: r.figures()})
}
