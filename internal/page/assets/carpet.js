// The run itself: framewise displacement and DVARS over a carpet of its voxels.

async function drawQuality(quality, {step, time}) {
  const n = quality.dvars.length, x = {domain: [0, n * step], label: time};
  const plot = (box, values, label, colour) => {
    box.hidden = !values.length;
    if (!values.length) return;
    const chart = new Chart(box, 100, {...x, label: ""}, {domain: [0, extent(values)[1]], label});
    chart.line(values.flatMap((v, t) => v === null ? [] : [[(t + 0.5) * step, v]]), colour, {"stroke-width": 1.2});
  };
  plot($("displacement"), quality.displacement, "FD (mm)", red);
  plot($("dvars"), quality.dvars, "DVARS", blue);
  if (!quality.rows) return;
  const levels = new Uint8Array(await inflate(quality.carpet)), columns = levels.length / quality.rows, pixels = new ImageData(columns, quality.rows);
  levels.forEach((level, i) => pixels.data.set([level, level, level, 255], 4 * i));
  const canvas = html("canvas", {width: columns, height: quality.rows});
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  const chart = new Chart($("carpet"), 260, x, {domain: [0, 1], label: `${data.scene.plural}, in the file's order`, ticks: []});
  chart.add("image", {href: canvas.toDataURL(), x: chart.x(0), y: chart.top, width: chart.x(n * step) - chart.x(0), height: chart.bottom - chart.top,
    preserveAspectRatio: "none", style: "image-rendering:pixelated"});
}
