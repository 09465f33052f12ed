// Package nifti reads NIfTI-1, NIfTI-2 and Analyze 7.5 images and writes NIfTI,
// a volume at a time.
//
// A volume is a slice of Shape[0]·Shape[1]·Shape[2] values in which the first
// axis runs fastest. Every error from reading begins with the file's name.
package nifti

// Format is a kind of header.
type Format string

// The formats that can be read.
const (
	NIfTI1  Format = "NIfTI-1"
	NIfTI2  Format = "NIfTI-2"
	Analyze Format = "Analyze 7.5"
)

// IntentZScore is the Intent of an image of z-scores.
const IntentZScore = 5

// Header describes an image.
type Header struct {
	Grid
	Volumes int // 1 for a 3D image

	// TimeStep is the time between volumes, in TimeUnit: "s", "ms", "us", "Hz",
	// "ppm", "rad/s", or "" if the header names none.
	TimeStep float64
	TimeUnit string
	// TimeOffset is when the first volume was sampled (toffset), in TimeUnit.
	TimeOffset float64

	Datatype  Datatype
	BigEndian bool
	// A value is Slope × the stored number + Intercept. A Slope of 0 means no
	// scaling, and the reader reports it as 1.
	Slope, Intercept float64

	// Intent is NIfTI's code for what the values are, and IntentParameters goes with it: a t's or an F's degrees of freedom.
	Intent           int
	IntentParameters [3]float64

	DisplayMin, DisplayMax float64
	Description            string // at most 79 bytes are written

	// Extensions lists the codes of the header extensions. The writer writes none.
	Extensions []int
}

// The limits keep a damaged header from asking for absurd amounts of memory.
const (
	maxVoxels  = 1 << 28
	maxVolumes = 1 << 20
)
