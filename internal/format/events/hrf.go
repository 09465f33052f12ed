package events

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// HRF is a haemodynamic response function.
type HRF string

// The response functions, as package design describes them.
const (
	Auto   HRF = "auto"
	NoHRF  HRF = "none"
	SPM    HRF = "spm"
	Glover HRF = "glover"
)

func (h HRF) resolve(onsets bool) HRF {
	switch {
	case h != Auto:
		return h
	case onsets:
		return SPM
	}
	return NoHRF
}

// responseLength is how many seconds a response lasts.
const responseLength = 32

// response is a gamma density less a multiple of a later one.
type response struct {
	peak, undershoot distuv.Gamma
	ratio, area      float64
}

func (h HRF) response() response {
	r := response{distuv.Gamma{Alpha: 6, Beta: 1}, distuv.Gamma{Alpha: 16, Beta: 1}, 1.0 / 6, 1}
	if h == Glover {
		// Glover scales each lobe to a height of 1, at 5.4 s and 10.8 s.
		r.peak, r.undershoot = distuv.Gamma{Alpha: 7, Beta: 1 / 0.9}, distuv.Gamma{Alpha: 13, Beta: 1 / 0.9}
		r.ratio = 0.35 * r.peak.Prob(5.4) / r.undershoot.Prob(10.8)
	}
	r.area = r.step(responseLength)
	return r
}

// impulse is the response t seconds after a stimulus with the effect of one second.
func (r response) impulse(t float64) float64 {
	if t <= 0 || t > responseLength {
		return 0
	}
	return (r.peak.Prob(t) - r.ratio*r.undershoot.Prob(t)) / r.area
}

// step is the response t seconds after a stimulus that stays on: the exact
// integral of impulse, so no onset is rounded to a grid.
func (r response) step(t float64) float64 {
	if t <= 0 {
		return 0
	}
	if t > responseLength {
		return 1
	}
	return (erlangCDF(r.peak, t) - r.ratio*erlangCDF(r.undershoot, t)) / r.area
}

// erlangCDF is g.CDF(t) in the closed form that a whole shape has.
func erlangCDF(g distuv.Gamma, t float64) float64 {
	sum, x := 1.0, g.Beta*t
	for n := g.Alpha - 1; n > 0; n-- {
		sum = 1 + sum*x/n
	}
	return 1 - sum*math.Exp(-x)
}
