package store

import (
	"cmp"

	"github.com/fmrica/fmrica/internal/result"
)

// listedCluster is a cluster whose peaks are listed.
type listedCluster struct {
	*result.Cluster
	component, number int

	// Of a test's.
	test      string
	corrected float64
}

// peaksTable is only written. It has a row for each local maximum of the clusters that are not below a size.
func peaksTable(clusters []listedCluster, smallest int, ofTests bool, names []string) schema {
	type peak struct {
		listedCluster
		place int // among its cluster's
		at    result.Maximum
	}
	var all []peak
	for _, cluster := range clusters {
		for n := 0; n < len(cluster.Maxima) && cluster.Voxels >= smallest; n++ {
			all = append(all, peak{cluster, n + 1, cluster.Maxima[n]})
		}
	}
	return schema{file: "peaks.tsv", rows: len(all), row: func(c *cursor) {
		p := at(c, &all, c.row)
		c.component("component", &p.component)
		c.count("cluster", &p.number)
		c.count("voxels", &cmp.Or(p.Cluster, &result.Cluster{}).Voxels)
		c.count("peak", &p.place)
		c.number("value", &p.at.Z)
		for axis, column := range []string{"x_mm", "y_mm", "z_mm"} {
			c.number(column, &p.at.MM[axis])
		}
		c.label("region", &p.at.Region)
		if ofTests {
			c.text("test", &p.test)
			c.number(correctedColumn, &p.corrected)
		}
		c.networkColumn("network", names, p.component)
	}}
}

// peaks are those of the significant maps, or else of the thresholded ones.
func (t *tables) peaks() schema {
	var clusters []listedCluster
	for i, m := range cmp.Or(t.Stat, t.Z).Each {
		for n := range m.Clusters {
			clusters = append(clusters, listedCluster{Cluster: &m.Clusters[n], component: i, number: n + 1})
		}
	}
	return peaksTable(clusters, cmp.Or(t.Settings.MinCluster, result.SmallestCluster(t.Space.Domain)), false, t.names)
}

// peaks has every cluster that passed, however small, unless a size was given.
func (r testsTables) peaks() schema {
	var clusters []listedCluster
	for _, t := range r.Each {
		for _, f := range t.Clusters {
			clusters = append(clusters, listedCluster{f.Cluster, f.A, f.Number, t.Name, f.Corrected})
		}
	}
	return peaksTable(clusters, r.Settings.MinCluster, true, r.Networks)
}
