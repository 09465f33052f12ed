//go:build linux

package main

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func freePort(t *testing.T) int {
	listener := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	defer func() { OK(t, listener.Close()) }()
	return listener.Addr().(*net.TCPAddr).Port
}

// testCluster is a node on loopback, with arrays of at most two tasks.
type testCluster struct {
	*testing.T
	dir, host string
}

// startSlurm returns the cluster's folder. While that has prolog.wait, a job stays configuring, and completing while it has epilog.wait.
func startSlurm(t *testing.T) string {
	c := newTestCluster(t)
	c.configure("")
	c.startNode()
	return c.dir
}

// startLimitedSlurm lets only so many tasks be queued, which takes Slurm's accounting and its database.
func startLimitedSlurm(t *testing.T, tasks int) {
	c := newTestCluster(t)
	port, database := freePort(t), c.startDatabase()
	OK(t, os.WriteFile(c.dir+"/slurmdbd.conf", fmt.Appendf(nil, `AuthInfo=socket=%[1]s/munge.socket
DbdHost=%[2]s
DbdAddr=127.0.0.1
DbdPort=%[3]d
CommunicationParameters=NoInAddrAny
PidFile=%[1]s/slurmdbd.pid
SlurmUser=root
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StoragePort=%[4]d
`, c.dir, c.host, port, database), 0o600))
	c.start("slurmdbd", "-D")
	await(t, "slurmdbd", func() bool { return listens(t, port) })
	c.configure(fmt.Sprintf(`AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePort=%d
AccountingStoragePass=%s/munge.socket
AccountingStorageEnforce=limits
`, port, c.dir))
	Output(t, "sacctmgr", "-i", "add", "cluster", "test")
	Output(t, "sacctmgr", "-i", "modify", "user", "root", "set", fmt.Sprint("MaxSubmitJobs=", tasks))
	c.startNode()
}

func newTestCluster(t *testing.T) testCluster {
	if os.Geteuid() != 0 {
		Lacking(t, "root, to start Slurm")
	}
	dir := Must(os.MkdirTemp("", "slurm")) // short, for the sockets in it
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	OK(t, os.Chmod(dir, 0o755))
	host, _, _ := strings.Cut(Must(os.Hostname()), ".")
	c := testCluster{t, dir, host}
	t.Setenv("SLURM_CONF", dir+"/slurm.conf")
	OK(t, os.WriteFile(dir+"/munge.key", []byte(rand.Text()+rand.Text()), 0o600))
	c.start("munged", "--foreground", "--socket="+dir+"/munge.socket", "--key-file="+dir+"/munge.key",
		"--pid-file="+dir+"/munge.pid", "--seed-file="+dir+"/seed")
	await(t, "munged", func() bool { return exists(dir + "/munge.socket") })
	return c
}

// startDatabase returns its port.
func (c testCluster) startDatabase() int {
	port, own := freePort(c.T), []string{"--no-defaults", "--user=root", "--datadir=" + c.dir + "/database"}
	Output(c.T, Program(c.T, "mariadb-install-db"), own...)
	c.start("mariadbd", append(own, "--skip-grant-tables", "--bind-address=127.0.0.1", fmt.Sprint("--port=", port),
		"--socket="+c.dir+"/database.socket", "--innodb-flush-log-at-trx-commit=0")...)
	await(c.T, "mariadbd", func() bool { return exists(c.dir + "/database.socket") })
	return port
}

// configure takes further lines for slurm.conf.
func (c testCluster) configure(more string) {
	for _, script := range []string{"prolog", "epilog"} {
		OK(c.T, os.WriteFile(c.dir+"/"+script, []byte("#!/bin/sh\nwhile [ -e $0.wait ]; do /bin/sleep 0.1; done\n"), 0o755))
	}
	File(c.T, c.dir, "slurm.conf", more+fmt.Sprintf(`ClusterName=test
SlurmctldHost=%[2]s(127.0.0.1)
SlurmctldPort=%[3]d
SlurmdPort=%[4]d
SlurmUser=root
AuthInfo=socket=%[1]s/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
StateSaveLocation=%[1]s
SlurmdSpoolDir=%[1]s
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MaxArraySize=2
NodeName=%[2]s NodeAddr=127.0.0.1 CPUs=2 RealMemory=1000
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=hidden Nodes=ALL Hidden=YES State=UP
PrologSlurmctld=%[1]s/prolog
Epilog=%[1]s/epilog
`, c.dir, c.host, freePort(c.T), freePort(c.T)))
}

func (c testCluster) startNode() {
	c.start("slurmctld", "-D")
	c.start("slurmd", "-D")
	await(c.T, "the node", func() bool { return ask(c.T, "sinfo", "-h", "-o", "%t") == "idle" })
}

func (c testCluster) start(program string, args ...string) {
	log := Must(os.Create(filepath.Join(c.dir, program+".out")))
	cmd := exec.CommandContext(c.Context(), Program(c.T, program), args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = log, log, 10*time.Second
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	OK(c.T, cmd.Start())
	c.Cleanup(func() {
		_, _ = cmd.Wait(), log.Close() // it was told to stop
		if c.Failed() {
			c.Logf("%s", Must(os.ReadFile(log.Name())))
		}
	})
}

func listens(t *testing.T, port int) bool {
	time.Sleep(100 * time.Millisecond)
	connection, err := new(net.Dialer).DialContext(t.Context(), "tcp", fmt.Sprint("127.0.0.1:", port))
	return err == nil && connection.Close() == nil
}

func ask(t *testing.T, program string, args ...string) string {
	time.Sleep(200 * time.Millisecond)
	said, _ := exec.CommandContext(t.Context(), program, args...).CombinedOutput() // a daemon may not be up yet
	return strings.TrimSpace(string(said))
}

func releaseAll(t *testing.T) {
	for job := range strings.FieldsSeq(ask(t, "squeue", "-h", "-o", "%F")) {
		Output(t, "scontrol", "release", job)
	}
}

func drain(t *testing.T) { await(t, "the jobs", func() bool { return ask(t, "squeue", "-h") == "" }) }
