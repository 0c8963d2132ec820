// The pictures of one run, and the controls that they share.

const signedText = ({ high }) => `From blue at −${shown(high, 2)} to red at +${shown(high, 2)}.`;

function imagePanels(slices, run, name, geometry) {
  const unit = `Attenuation per ${geometry.length_unit ?? "unit of length"}`;
  const { row_bin, col_bin } = slices[0].runs[run].image;
  const binning = row_bin * col_bin > 1 ? `, shown binned ${row_bin} × ${col_bin}` : "";
  const panels = [
    { ...panel("image", `Reconstruction (${name})`, `${unit}${binning}.`), pick: (slice) => slice.runs[run].image },
  ];
  if (slices[0].runs[run].uncertainty) {
    const range = heatWindow(slices.map((slice) => slice.runs[run].uncertainty));
    const text = `How far each pixel is likely to be off: one deviation, from black at 0 to white at ${shown(range.high, 2)}. Bright edges are guesses.`;
    panels.push({ ...panel("uncertainty", "Uncertainty", text), pick: (slice) => slice.runs[run].uncertainty, range });
  }
  if (slices[0].fbp) {
    panels.push({ ...panel("fbp", "Filtered back-projection", "From the same views, in the same window."), pick: (slice) => slice.fbp });
  }
  if (!slices[0].reference) return panels;
  // One scale for all slices, so that they can be compared.
  const range = signedWindow(slices.map((slice) => slice.runs[run].error));
  const error = panel("error", "Error", `Reconstruction less reference. ${signedText(range)}`);
  return [
    ...panels,
    { ...panel("reference", "Reference", "In the same window."), pick: (slice) => slice.reference },
    { ...error, pick: (slice) => slice.runs[run].error, range },
  ];
}

/** Through the middle of a volume. They keep their places while the slice changes. */
function cutPanels(cuts, { slices, rows, cols }) {
  const middle = (count) => Math.floor(count / 2);
  const captions = [
    [`Slice ${middle(slices)}`, "Across the rotation axis."],
    [`Row ${middle(rows)}`, "Slices from top to bottom, columns across."],
    [`Column ${middle(cols)}`, "Slices from top to bottom, rows across."],
  ];
  return cuts.map((cut, i) => ({ ...panel(`cut-${i}`, ...captions[i]), pick: () => cut }));
}

function rayPanels(slices, run, { geometry, preparation }) {
  const layout = `${geometry.views} views from top to bottom, ${geometry.bins} columns across, after corrections.`;
  const isAlone = Boolean(slices[0].runs[run].residual);
  const sinogram = {
    ...panel("sinogram", "Sinogram", isAlone ? layout : `The middle one of the detector rows that see this slice: ${layout}`),
    pick: (slice) => slice.sinogram,
    range: commonWindow(slices.map((slice) => slice.sinogram)),
  };
  if (!isAlone) return [sinogram];
  const range = signedWindow(slices.map((slice) => slice.runs[run].residual));
  const meaning = preparation.margin > 0
    ? "It includes the part of the object that lies outside the image."
    : "Noise is expected; outlines of the object are detail that was not fitted.";
  const residual = panel("residual", "Residual", `The image's projections less the sinogram. ${signedText(range)} ${meaning}`);
  return [sinogram, { ...residual, pick: (slice) => slice.runs[run].residual, range }];
}

/** Sliders that repaint the panels. `state` keeps their places while the run changes. */
function viewerControls(slices, run, panels, report, state) {
  const usual = commonWindow(slices.map((slice) => slice.reference ?? slice.runs[run].image));
  const width = usual.high - usual.low;
  // The level is in usual widths from the usual low end, and the window in doublings of the width.
  const level = slider("level", "Level", { min: -0.5, max: 1.5, step: 0.005 }, update);
  const contrast = slider("window", "Window", { min: -5, max: 2, step: 0.05 }, update);
  const slice = slider("slice", "Slice", { min: 0, max: slices.length - 1 }, update);
  const reset = html("button", { id: "reset" }, "Reset");

  function update() {
    [state.level, state.window, state.slice] = [level, contrast, slice].map(({ input }) => input.valueAsNumber);
    const middle = usual.low + width * state.level;
    const half = (width * 2 ** state.window) / 2;
    const current = slices[state.slice];
    level.output.textContent = shown(middle, 3);
    contrast.output.textContent = shown(2 * half, 3);
    slice.output.textContent = `${current.number} of 0–${report.geometry.slices - 1}`;
    const chosen = { low: middle - half, high: middle + half, colours: greys };
    for (const { show, pick, range } of panels) show(pick(current), range ?? chosen);
  }
  function setWindow(given) {
    [level.input.value, contrast.input.value] = [given.level ?? 0.5, given.window ?? 0];
    update();
  }

  reset.addEventListener("click", () => setWindow({}));
  const first = slices.findIndex(({ number }) => number === report.preparation.representative_slice);
  slice.input.value = state.slice ?? Math.max(first, 0);
  setWindow(state);
  return html("div", { class: "controls" }, slices.length > 1 && slice.element, level.element, contrast.element, reset);
}

/** The images, and what they were made from. */
function viewerSections({ slices, cuts, runs }, run, state) {
  const { about, report } = runs[run];
  const measured = (...figures) =>
    section("What was measured", html("div", { class: "panels rays" }, coverageFigure(report.geometry), figures, viewFitFigure(report), shiftFigure(report)));
  if (slices.length === 0) return [measured()];
  const images = imagePanels(slices, run, about.name, report.geometry);
  const rays = rayPanels(slices, run, report);
  const middles = cutPanels(cuts, report.geometry);
  const style = images.length > 2 && report.geometry.cols > 280 ? "panels large" : "panels";
  const sample = `This page holds ${slices.length} of the ${report.geometry.slices} slices.`;
  return [
    section("Image",
      viewerControls(slices, run, [...images, ...middles, ...rays], report, state),
      html("div", { class: style }, images.map(({ element }) => element)),
      slices.length < report.geometry.slices && html("p", { class: "faint" }, sample)),
    ...(middles.length > 0 ? [section("Three cuts", html("div", { class: "panels" }, middles.map(({ element }) => element)))] : []),
    measured(...rays.map(({ element }) => element)),
  ];
}
