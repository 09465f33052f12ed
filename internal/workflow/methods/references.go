package methods

// The works that paragraphs cite. Those of the decomposition's own methods are in its registry.
const (
	BenjaminiHochberg = "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and " +
		"powerful approach to multiple testing. Journal of the Royal Statistical Society B 57(1):289–300."
	FreedmanLane = "Freedman D, Lane D (1983). A nonstochastic interpretation of reported significance levels. " +
		"Journal of Business & Economic Statistics 1(4):292–298."
	Hasson = "Hasson U, Nir Y, Levy I, Fuhrmann G, Malach R (2004). Intersubject synchronization of cortical " +
		"activity during natural vision. Science 303(5664):1634–1640."
	MIGP = "Smith SM, Hyvärinen A, Varoquaux G, Miller KL, Beckmann CF (2014). " +
		"Group-PCA for very large fMRI datasets. NeuroImage 101:738–749."
	TFCE = "Smith SM, Nichols TE (2009). Threshold-free cluster enhancement: addressing problems of smoothing, " +
		"threshold dependence and localisation in cluster inference. NeuroImage 44(1):83–98."
	Winkler = "Winkler AM, Ridgway GR, Webster MA, Smith SM, Nichols TE (2014). " +
		"Permutation inference for the general linear model. NeuroImage 92:381–397."

	beckmannSmith = "Beckmann CF, Smith SM (2004). Probabilistic independent component analysis for functional " +
		"magnetic resonance imaging. IEEE Transactions on Medical Imaging 23(2):137–152."
	duFan     = "Du Y, Fan Y (2013). Group information guided ICA for fMRI data analysis. NeuroImage 69:157–197."
	nickerson = "Nickerson LD, Smith SM, Öngür D, Beckmann CF (2017). Using dual regression to investigate " +
		"network shape and amplitude in functional connectivity analyses. Frontiers in Neuroscience 11:115."
)
