package decomposition

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// optimalDirections is the method of Engan, Aase and Husøy: orthogonal matching
// pursuit gives each voxel k₀ atoms, and least squares then gives the atoms.
func optimalDirections(j *job) (*fit, error) {
	keep := perVoxel(j.Kappa, j.Components())
	return j.learn(newModLearner(j.Components(), keep), keep)
}

type modLearner struct{ pursuits sync.Pool }

func newModLearner(k, keep int) *modLearner {
	return &modLearner{sync.Pool{New: func() any { return newPursuit(k, keep) }}}
}

func (m *modLearner) coder(gram *mat.Dense) blockCoder {
	return func(maps, products, _ kernel.Matrix) float64 {
		p := m.pursuits.Get().(*pursuit)
		defer m.pursuits.Put(p)
		for i := range p.left {
			p.rows[i] = products.Row(i)
			clear(maps.Row(i))
		}
		for voxel := range maps.Cols() {
			for i, row := range p.rows {
				p.left[i] = float64(row[voxel])
			}
			for n := range p.run(gram) {
				maps.Row(p.atoms[n])[voxel] = float32(p.weights[n])
			}
		}
		return 0
	}
}

// update sets D = (AᵀA)⁻¹AᵀX. A slight ridge toward the present D keeps unused
// and duplicated atoms where they are.
func (*modLearner) update(d, cross, gram *mat.Dense) error {
	k, _ := d.Dims()
	ridge := 1e-7 * gram.Trace() / float64(k)
	for i := range k {
		gram.Set(i, i, gram.At(i, i)+ridge)
		floats.AddScaled(cross.RawRowView(i), ridge, d.RawRowView(i))
	}
	if err := d.Solve(gram, cross); err != nil {
		return errNumerical
	}
	for i := range k {
		pca.Orthonormalise(d.RawRowView(i), nil)
	}
	return nil
}

// pursuit is orthogonal matching pursuit for one voxel, from the atoms' Gram matrix alone.
type pursuit struct {
	rows    [][]float32
	left    []float64   // each atom's product with the residual
	atoms   []int       // those chosen
	weights []float64   // their least-squares weights
	basis   [][]float64 // each atom's product with the orthonormalised chosen ones
}

func newPursuit(k, keep int) *pursuit {
	p := &pursuit{rows: make([][]float32, k), left: make([]float64, k), atoms: make([]int, keep), weights: make([]float64, keep)}
	for range keep {
		p.basis = append(p.basis, make([]float64, k))
	}
	return p
}

// run starts from the products in p.left and returns how many atoms it chose.
func (p *pursuit) run(gram *mat.Dense) int {
	left, n := p.left, 0
	for ; n < len(p.atoms); n++ {
		atom, largest := 0, uint64(0)
		for i, v := range left {
			if size := math.Float64bits(v) << 1; size > largest {
				atom, largest = i, size
			}
		}
		fresh := p.basis[n][:len(left)]
		copy(fresh, gram.RawRowView(atom))
		for _, earlier := range p.basis[:n] {
			floats.AddScaled(fresh, -earlier[atom], earlier)
		}
		if largest == 0 || fresh[atom] < 1e-6 { // nothing is left, or the atom adds no direction
			break
		}
		inverse := 1 / math.Sqrt(fresh[atom])
		along := left[atom] * inverse
		for i := range left {
			fresh[i] *= inverse
			left[i] -= along * fresh[i]
		}
		p.atoms[n], p.weights[n] = atom, along
	}
	for i := n - 1; i >= 0; i-- { // back-substitution
		for later := i + 1; later < n; later++ {
			p.weights[i] -= p.basis[i][p.atoms[later]] * p.weights[later]
		}
		p.weights[i] /= p.basis[i][p.atoms[i]]
	}
	return n
}
