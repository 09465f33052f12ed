package decomposition

import "github.com/fmrica/fmrica/internal/numeric/kernel"

// l1ICA is the paper's Algorithm 1, in the chosen basis.
func l1ICA(j *job) (*fit, error) {
	z, q := j.z, j.loadings(j.z)
	keep := perVoxel(j.Kappa, q.Rows())
	if j.Basis == SparseBasis {
		const share = 0.55 // of the time, which the basis takes
		whole := j.progress
		j.progress = func(done float64) { whole(share * done) }
		r, err := j.sparseBasis(q, keep)
		j.progress = func(done float64) { whole(share + (1-share)*done) }
		if err != nil {
			return nil, err
		}
		z = product(r, z)
		kernel.Transform(r, q)
	}
	sparsify(q, keep)
	w, f, err := j.unmix(z, q)
	if err != nil {
		return nil, err
	}
	kernel.Transform(w, q)
	f.maps, f.courses = q, product(w, z)
	return f, nil
}

// sparsify turns Q† into Q#. Keeping each voxel's largest entries is what the
// paper's orthogonal matching pursuit returns, since its dictionary is the identity.
func sparsify(q kernel.Matrix, keep int) {
	kernel.NewSweep(q.Cols(), keep, 0).Run(func(b kernel.Block) { kernel.KeepLargest(q.Span(b), keep, b.Scratch) })
}
