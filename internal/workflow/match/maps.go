package match

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/template"
	matching "github.com/fmrica/fmrica/internal/stats/match"
	"github.com/fmrica/fmrica/internal/stats/spatial"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/templates"
	"github.com/fmrica/fmrica/mask"
)

// matcher reads the results' maps onto one space.
type matcher struct {
	ctx     context.Context
	log     *logs.Log
	sources []*source
	on      *space.Space
	atOnce  int
}

// place gives the space its meshes or its atlas, and the result its backdrop and the record of those.
func (m *matcher) place(out *result.Components, c Call) error {
	first, in := m.sources[0].record(), result.Inputs{Surfaces: c.Surfaces, Parcels: c.Parcels, Templates: c.Templates}
	recorded := func(name string) string {
		if name == "" {
			return ""
		}
		return store.LocateLabels(first, name)
	}
	in.Parcels, in.Underlay = cmp.Or(in.Parcels, recorded(first.Inputs.Parcels)), cmp.Or(in.Underlay, recorded(first.Inputs.Underlay))
	if in.Surfaces == nil && (in.Parcels != "" || first.Inputs.Parcels == "") {
		in.Surfaces, _ = store.Meshes(first)
	}
	for n := 0; c.Atlas == nil && n < len(first.Inputs.Atlas); n++ {
		if path := recorded(first.Inputs.Atlas[n]); path != "" {
			in.Atlas = append(in.Atlas, path)
		}
	}
	in.Bold, in.Results = first.Inputs.Bold[:min(len(first.Inputs.Bold), 1)], dirsOf(m.sources)
	out.Inputs = in

	if _, err := template.UseParcels(m.ctx, m.on.Domain, in.Parcels, m.log); err != nil {
		return err
	}
	if _, err := space.UseMeshes(m.on.Domain, in.Surfaces, m.log); err != nil {
		return err
	}
	if lacks := m.on.Domain.Lacks(); lacks != "" && !m.on.Domain.Layout().Parcels {
		m.log.Warnf("%s: without %s, chance is only roughly known, and smooth noise may pass for a network; give --surface",
			m.sources[0].dir, lacks)
	}
	known, err := templates.Open(m.ctx, in.Templates)
	if err != nil {
		return err
	}
	if err := known.Check(cmp.Or(first.Inputs.Bold...), m.on.Domain); err != nil {
		return err
	}
	out.Backdrop, err = known.Backdrop(m.ctx, m.on, !c.NoReport, m.log)
	return err
}

// reading is a result's maps on the common space, z-scored within the part of it that the result has, and 0 elsewhere.
type reading struct {
	*result.Components
	scores *mask.Matrix
	has    []bool // of the common space's rows
	log    logs.Log
}

func (m *matcher) read(s *source) (r reading, err error) {
	r.Components, err = store.ReadRaw(m.ctx, s.dir, &r.log)
	if err != nil {
		return r, err
	}
	shared := m.on.Intersect(r.Space)
	r.scores, r.has = shared.Move(spatial.ZScore(r.Space.Move(r.Fit.Maps, shared)), m.on), m.on.Within(r.Space)
	r.Space, r.Fit.Maps, r.Fit.TimeCourses = nil, nil, nil
	return r, nil
}

// eachResult reads the results a few at a time, and visits them in their order, so that no sum depends on the processors.
func (m *matcher) eachResult(step string, visit func(n int, r reading) error) error {
	defer m.log.Time(step)()
	for first := 0; first < len(m.sources); first += m.atOnce {
		m.log.Step(step)(first, len(m.sources))
		readings := make([]reading, min(m.atOnce, len(m.sources)-first))
		err := parallel.Try(m.ctx, len(readings), func(n int) (err error) {
			readings[n], err = m.read(m.sources[first+n])
			return err
		})
		for n := 0; err == nil && n < len(readings); n++ {
			m.log.Add(readings[n].log.Warnings...)
			err = visit(first+n, readings[n])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// compare finds the networks, and what chance reaches.
func (m *matcher) compare() ([]matching.Network, float64, error) {
	var counts []int
	for _, s := range m.sources {
		counts = append(counts, s.summary.Components)
	}
	places := make([][3]float64, m.on.Len())
	for row := range places {
		places[row] = m.on.Domain.Locate(m.on.Position(row))
	}
	maps := matching.NewMaps(counts, places, m.on.Within(m.on.Thinned(matching.ChanceRows)))
	var given []string
	err := m.eachResult("compare", func(n int, r reading) error {
		m.sources[n].components = r.Components
		maps.Set(n, r.scores)
		if r.Given() || m.sources[n].isOfGroup() {
			given = append(given, r.Dir)
		}
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	if len(given) > 1 {
		m.log.Warnf("%s have versions of given maps or of a group's, which come back from any data; "+
			"that they match is no evidence of a network", prose.Few(given, 2))
	}
	defer m.log.Time("match")()
	return maps.Networks(m.ctx)
}

// average gives a result its maps and its mean image. A member takes no part where it lacks a position.
func (m *matcher) average(out *result.Match, networks []matching.Network) error {
	out.Fit = &decomposition.Result{Components: make([]decomposition.Component, len(networks))}
	if networks == nil {
		return nil
	}
	runtime.GC() // so that the sums take the place of the maps that were compared
	sums, counts := mask.NewMatrix(m.on.Len(), len(networks)), mask.NewMatrix(m.on.Len(), len(networks))
	out.Mean = make([]float32, m.on.Domain.Len())
	err := m.eachResult("average", func(n int, r reading) error {
		for i, network := range networks {
			members := network.Members
			if at := slices.IndexFunc(members, func(m matching.Member) bool { return m.Result == n }); at >= 0 {
				r.addTo(sums.Column(i), counts.Column(i), members[at])
			}
		}
		out.SidesUnknown = out.SidesUnknown || r.SidesUnknown
		mean, err := m.sources[n].summary.ReadMean(m.ctx, r.Dir, m.on.Domain)
		for position, v := range mean {
			out.Mean[position] += v / float32(len(m.sources))
		}
		return err
	})
	for i := range networks {
		sum := sums.Column(i)
		for row, count := range counts.Column(i) {
			sum[row] /= max(count, 1)
		}
	}
	out.Fit.Maps, out.Z = sums, result.ZScored(m.on, sums, threshold.DefaultSigma, out.Atlas)
	if out.SidesUnknown {
		m.log.Noticef("The results' images give no orientation, so left and right are unknown")
	}
	return err
}

func (r reading) addTo(sum, counts []float32, member matching.Member) {
	for row, z := range r.scores.Column(member.Component) {
		if r.has[row] {
			sum[row] += float32(member.Sign) * z
			counts[row]++
		}
	}
}
