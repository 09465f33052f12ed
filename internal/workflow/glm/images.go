package glm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/participants"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/template"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// openImages opens one image of all subjects, or a file for each, and finds out whose the maps are.
func openImages(in Inputs) (*source, error) {
	s := &source{surfaces: in.Surfaces, parcels: in.Parcels}
	if in.Images != nil {
		stack, err := space.OpenStack(in.Images)
		if err != nil {
			return nil, err
		}
		s.image, s.files = stack, stack.Header().Images
		s.who = identifyFiles(s.files)
		return s, nil
	}
	image, err := space.OpenImage(in.Source)
	if err != nil {
		return nil, err
	}
	s.image = image
	s.who, err = identifyFrames(in.Source, image)
	return s, err
}

// loadMask takes a mask on another grid as it would a label image.
func (s *source) loadMask(ctx context.Context, path string, log *logs.Log) (err error) {
	d := s.image.Domain()
	if err := space.CheckRoom(s.image, space.ExtractMemory(s.image, 0)); err != nil {
		return err
	}
	if path == "" {
		s.space = space.Whole(d)
		return nil
	}
	s.space, err = d.LoadMask(path, false, log)
	if errors.Is(err, space.ErrOtherDomain) {
		s.space, err = template.Mask(ctx, path, d, log)
		log.Noticef("The mask is resampled onto the maps' grid")
	}
	return err
}

var anImage = regexp.MustCompile(`(?i)^[^.].*\.(nii|img|gii)(\.gz)?$`)
var particular = regexp.MustCompile(`(sub|ses)-[[:alnum:]]+|\d+`)

// imagesIn lists a folder's images in natural order, if it is no result and has a map for each subject. Else it is nil.
func imagesIn(dir string) (images []string, err error) {
	entries, _ := os.ReadDir(dir) // it may be a file
	for _, entry := range entries {
		if entry.Name() == "summary.json" {
			return nil, nil
		}
		if anImage.MatchString(entry.Name()) {
			images = append(images, filepath.Join(dir, entry.Name()))
		}
	}
	slices.SortFunc(images, space.Naturally)
	kind := func(path string) string { return particular.ReplaceAllString(filepath.Base(path), "#") }
	if at := slices.IndexFunc(images, func(path string) bool { return kind(path) != kind(images[0]) }); at >= 0 {
		return nil, fmt.Errorf("%s: is no group's folder, and has images of several kinds, such as %s and %s; name the subjects' maps",
			dir, filepath.Base(images[0]), filepath.Base(images[at]))
	}
	return images, nil
}

// identifyFiles goes by the BIDS entities in the paths. Each ID is the part of its path that tells it from the others.
func identifyFiles(names []string) (who []study.Identity) {
	for n, id := range participants.Distinguishing(names) {
		path, _ := space.SplitChoice(names[n])
		folders := strings.Split(filepath.ToSlash(filepath.Dir(path)), "/")
		slices.Reverse(folders) // the nearest counts
		own := study.Identify(study.Identity{ID: strings.Join(folders, "/")}, path)
		own.ID = id
		who = append(who, own)
	}
	return withoutPartialNames(who)
}

// withoutPartialNames forgets the subjects unless every map has one, and not all the same.
func withoutPartialNames(who []study.Identity) []study.Identity {
	lacks := func(own study.Identity) bool { return own.Subject == "" }
	differs := func(own study.Identity) bool { return own.Subject != who[0].Subject }
	if slices.ContainsFunc(who, lacks) || !slices.ContainsFunc(who, differs) {
		for n := range who {
			who[n] = study.Identity{ID: who[n].ID}
		}
	}
	return who
}

var (
	defaultName = regexp.MustCompile(`^(#\d+|ic\d+|)$`)
	// AFNI puts these after the names of a bucket's maps.
	afniStatistic = regexp.MustCompile(`_(Tstat|Fstat|Zscr|t|Z)$`)
	afniEffect    = regexp.MustCompile(`_(Coef|mean)$`)
)

// identifyFrames goes by the runs.tsv beside a group's dr_stage2, else by the maps' own names, and else numbers them.
func identifyFrames(path string, image space.Series) (who []study.Identity, err error) {
	frames := image.Header().Frames
	if members := store.MembersOfStage2(path); len(members) == frames {
		return identities(members), nil
	}
	names, err := space.MapNames(image)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(names, afniStatistic.MatchString) && slices.ContainsFunc(names, afniEffect.MatchString) {
		return nil, fmt.Errorf("%s: has the effects and statistics of one analysis (%.100s), not a map for each subject; "+
			"choose one map of each subject's bucket, as in '%[1]s[1]'", path, prose.Few(names, 3))
	}
	if len(names) == frames && !slices.ContainsFunc(names, defaultName.MatchString) {
		for _, name := range names {
			who = append(who, study.Identify(study.Identity{ID: name}, ""))
		}
		who = withoutPartialNames(who)
		if who[0].Subject != "" || table.CountDistinct(names) == len(names) {
			return who, nil
		}
	}
	who = make([]study.Identity, frames)
	for frame := range who {
		who[frame].ID = strconv.Itoa(frame + 1)
	}
	return who, nil
}

// units describes the runs or the maps to a table. IDs that only count are no names.
func (s *source) units() []participants.Unit {
	units, ids := make([]participants.Unit, len(s.who)), make([]string, len(s.who))
	for n, who := range s.who {
		ids[n] = who.ID
	}
	counted := participants.IsCount(slices.SortedFunc(slices.Values(ids), space.Naturally))
	for n, who := range s.who {
		u := &units[n]
		u.Subject, u.Session = who.Subject, who.Session
		if s.group != nil {
			u.Subject, u.File = who.Person(), s.group.Members[n].Bold
		}
		if !counted {
			u.Name = who.ID
		}
		if s.files != nil {
			u.File = s.files[n]
		}
	}
	return units
}
