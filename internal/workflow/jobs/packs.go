package jobs

import "context"

// pack deals each stage's tasks, in their order, to a cluster's jobs. Those number at most most, or one for each stage that has a task.
func pack(stages []Stage, tasks [][]int, most int) [][][]int {
	jobs := shareOut(stages, tasks, most)
	packs := make([][][]int, len(stages))
	for n, own := range tasks {
		for job := range jobs[n] {
			packs[n] = append(packs[n], own[job*len(own)/jobs[n]:(job+1)*len(own)/jobs[n]])
		}
	}
	return packs
}

// shareOut gives the stages a job each in turn, while they can use more and there are any.
func shareOut(stages []Stage, tasks [][]int, most int) []int {
	jobs := make([]int, len(stages))
	for round, wanted := 0, true; wanted; round++ {
		wanted = false
		for n, stage := range stages {
			if round*max(stage.Pack, 1) < len(tasks[n]) && (most > 0 || round == 0) {
				jobs[n], most, wanted = jobs[n]+1, most-1, true
			}
		}
	}
	return jobs
}

// only is the stage with just some of its tasks.
func (s Stage) only(tasks []int) Stage {
	part := s
	if s.Tasks != nil {
		part.Tasks = nil
		for _, task := range tasks {
			part.Tasks = append(part.Tasks, s.Tasks[task])
		}
	}
	part.Prepare = func(ctx context.Context, n int) (Task, error) { return s.Prepare(ctx, tasks[n]) }
	if s.Ended != nil {
		part.Ended = func(n int, err error) error { return s.Ended(tasks[n], err) }
	}
	return part
}
