package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/system/shell"
)

// ErrAbsent is wrapped by the error for a command that this machine does not have.
var ErrAbsent = errors.New("is not on the PATH")

// Available says why nothing can be submitted from here, if so.
func Available() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return fmt.Errorf("sbatch: %w; use --slurm on a cluster's login node, or leave it out", ErrAbsent)
	}
	return nil
}

// Unfinished returns those of some jobs that have not ended.
func Unfinished(ctx context.Context, cluster string, jobs []string) ([]string, error) {
	// Without --states, squeue lists all that have not ended. With it, a state's name would not
	// match a job that is also configuring or requeued. --all is for hidden partitions.
	queue, err := call(ctx, "squeue", append(on(cluster), "--noheader", "--all", "--format=%F")...)
	if err != nil {
		return nil, err
	}
	listed := strings.Fields(queue)
	return slices.DeleteFunc(slices.Clone(jobs), func(job string) bool { return !slices.Contains(listed, job) }), nil
}

// cancel takes the last job first, which the end of those before it could otherwise start.
func cancel(ctx context.Context, cluster string, jobs []string) error {
	lastFirst := slices.Clone(jobs)
	slices.Reverse(lastFirst)
	_, err := call(ctx, "scancel", append(on(cluster), lastFirst...)...)
	return err
}

// CancelCommand is what a user types to cancel some jobs.
func CancelCommand(cluster string, jobs []string) string {
	return shell.Join(slices.Concat([]string{"scancel"}, on(cluster), jobs)...)
}

// on returns the argument that aims a Slurm command at a cluster, if one is named.
func on(cluster string) []string {
	if cluster == "" {
		return nil
	}
	return []string{"--clusters=" + cluster}
}

// environment is the user's, but for what would keep squeue or scancel from seeing our jobs.
func environment(program string) []string {
	if program == "sbatch" {
		return os.Environ()
	}
	return slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, strings.ToUpper(program)+"_") || strings.HasPrefix(variable, "SLURM_CLUSTERS=")
	})
}

func call(ctx context.Context, program string, args ...string) (string, error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr, cmd.Env = &complaint, environment(program)
	out, err := cmd.Output()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%s: %w", program, ErrAbsent)
	case err != nil:
		return "", fmt.Errorf("%s failed: %s", program, cmp.Or(strings.Join(strings.Fields(complaint.String()), " "), err.Error()))
	}
	return string(out), nil
}
