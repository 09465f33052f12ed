package decomposition

// sparseUnmixing minimises −J(w) + α‖Qᵀw‖₁: the penalty falls on the rows of
// the separation matrix WᵀQ, and the maps Q†W stay dense.
func sparseUnmixing(j *job) (*fit, error) {
	q := j.loadings(product(j.inverseEnergy(), j.z))
	w, f, err := j.unmix(j.z, q)
	if err != nil {
		return nil, err
	}
	f.courses = product(w, j.z)
	f.maps = j.loadings(f.courses)
	return f, nil
}
