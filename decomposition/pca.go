package decomposition

// principalComponents returns Q† and Z as they are.
func principalComponents(j *job) (*fit, error) {
	return &fit{maps: j.loadings(j.z), courses: j.z}, nil
}
