// A page that has only its notices to show.
document.body.dataset.showing = "plain";
