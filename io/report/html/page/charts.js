// The diagram of the covered angles, and the convergence curves.

/** The distinct directions modulo a half turn, and the [from, to] gaps that stand out among them. */
function coverage(degrees) {
  const folded = degrees.map((angle) => (Math.round((((angle % 180) + 180) % 180) * 100) % 18000) / 100);
  const directions = [...new Set(folded)].sort((a, b) => a - b);
  const gaps = directions.map((from, i) => [from, directions[i + 1] ?? directions[0] + 180]);
  const widths = gaps.map(([from, to]) => to - from).sort((a, b) => a - b);
  const usual = widths[Math.floor((widths.length - 1) * 0.6)];
  const widest = Math.min(Math.max(2.5 * usual, 4), 30);
  return { directions, missing: gaps.filter(([from, to]) => to - from > widest) };
}

// A view at angle t sees the edges that face along (cos t, sin t), since its rays graze them. So
// the outline of a disc, drawn as the image is, shows which edges were measured.
function coverageFigure(geometry) {
  if (geometry.central_rays) return directionsFigure(geometry);
  const { angles_degrees, beam } = geometry;
  const { directions, missing } = coverage(angles_degrees);
  const point = (radius, angle) =>
    [radius * Math.cos((angle * Math.PI) / 180), -radius * Math.sin((angle * Math.PI) / 180)];
  const arc = (radius, from, to) => `${point(radius, from)} A ${radius} ${radius} 0 0 0 ${point(radius, to)}`;
  const gaps = missing.flatMap(([from, to]) => [[from, to], [from + 180, to + 180]]);
  const every = Math.ceil(directions.length / 90);
  const ticks = directions.filter((_, i) => i % every === 0).flatMap((angle) => [angle, angle + 180]);
  const label = (angle) => {
    const [x, y] = point(angle % 180 ? 118 : 126, angle);
    return svg("text", { x, y: y + 4, "text-anchor": "middle" }, `${angle}°`);
  };
  const drawing = svg("svg", { id: "coverage", viewBox: "-172 -129 344 258", role: "img", "aria-label": "Covered angles" },
    gaps.map((gap) => svg("path", { class: "wedge", d: `M 0 0 L ${arc(106, ...gap)} Z` })),
    svg("path", { class: "measured", opacity: 0.6, d: ticks.map((t) => `M ${point(94, t)} L ${point(106, t)}`).join(" ") }),
    svg("circle", { class: "object measured", r: 74, "stroke-width": 3 }),
    gaps.map((gap) => svg("path", { stroke: "var(--caution)", "stroke-width": 5, d: `M ${arc(74, ...gap)}` })),
    gaps.map((gap) => svg("path", { class: "inferred", "stroke-width": 3, "stroke-dasharray": "4 5", d: `M ${arc(74, ...gap)}` })),
    [0, 90, 180, 270].map(label));
  const total = missing.reduce((sum, [from, to]) => sum + to - from, 0);
  const where = beam === "parallel" ? "" : ` This holds near the axis; a ${beam} beam shifts it farther out.`;
  const text = missing.length === 0
    ? caption("No wedge is missing", "Edges of every direction were measured. The ticks mark views.")
    : caption(`${shown(total, 3)}° of edge directions are inferred`,
        "A disc, as it would lie in the image. Edges that run like its solid outline were measured. " +
        `No ray ran along those like the dashed part, so the method inferred them.${where}`);
  return html("figure", {}, drawing, text);
}

/** The normals of all edges, as a hemisphere about z. Each view measures those across its central ray. */
function directionsFigure({ central_rays, missing_share, path, lamino_angle_degrees }) {
  const radius = 106;
  // Lambert's projection, in which equal shares of the directions take equal areas.
  const point = ([x, y, z]) => [x, -y].map((part) => ((radius * part) / Math.sqrt(1 + Math.abs(z))).toFixed(1));
  const curve = ([x, y, z]) => {
    const level = Math.hypot(x, y);
    const [cos, sin] = level > 1e-9 ? [x / level, y / level] : [1, 0];
    const points = Array.from({ length: 33 }, (_, i) => {
      const [a, b] = [Math.cos((i * Math.PI) / 32), Math.sin((i * Math.PI) / 32)];
      return point([-a * sin - b * z * cos, a * cos - b * z * sin, b * level]);
    });
    return `M ${points.join(" L ")}`;
  };
  const every = Math.ceil(central_rays.length / 120);
  const label = (text, x, y) => svg("text", { x, y: y + 4, "text-anchor": "middle" }, text);
  const drawing = svg("svg", { id: "coverage", viewBox: "-172 -129 344 258", role: "img", "aria-label": "Measured directions" },
    svg("circle", { class: "wedge", r: radius }),
    svg("path", { class: "measured", fill: "none", d: central_rays.filter((_, i) => i % every === 0).map(curve).join(" ") }),
    label("x", radius + 12, 0), label("y", 0, -radius - 12), label("z", 0, 0));
  const cone = path === "laminography" ? ` They include a cone of ${shown(Math.abs(lamino_angle_degrees), 3)}° around z.` : "";
  return html("figure", {}, drawing, caption(`${shown(100 * missing_share, 2)}% of edge directions are inferred`,
    "The directions that an edge can face, seen along z. Each view measures those on one curve. " +
    `The method inferred those in the blank parts.${cone}`));
}

/**
 * Values by the views' angles, with the bad views marked. Each series is [attributes, values], and
 * `level` is drawn as a dashed line.
 */
function viewChart({ id, title, text: meaning, series, level }, { geometry, preparation }) {
  const angles = geometry.angles_degrees;
  const [left, right, top, bottom] = [62, 330, 14, 226];
  const all = series.flatMap(([, values]) => values);
  const lowest = all.reduce((a, b) => Math.min(a, b ?? 0), 0);
  const highest = all.reduce((a, b) => Math.max(a, b ?? 0), level) || 1;
  const x = (view) => left + ((right - left) * (angles[view] - angles[0])) / (angles.at(-1) - angles[0] || 1);
  const y = (value) => bottom - ((bottom - top) * (value - lowest)) / (highest - lowest);
  const text = (x, y, anchor, content) => svg("text", { x, y, "text-anchor": anchor }, content);
  const bad = new Set(preparation.bad_views);
  const marked = preparation.views.flatMap((number, view) => (bad.has(number) ? [view] : []));
  const drawing = svg("svg", { id, viewBox: "0 0 344 258", role: "img", "aria-label": title },
    svg("path", { class: "rule", d: `M ${left} ${top} H ${right} M ${left} ${bottom} H ${right}` }),
    marked.map((view) => svg("path", { class: "inferred", "stroke-width": 2, d: `M ${x(view)} ${top} V ${bottom}` })),
    svg("path", { stroke: "var(--faint)", "stroke-dasharray": "4 5", d: `M ${left} ${y(level)} H ${right}` }),
    series.map(([look, values]) => svg("path", { ...look, "stroke-width": 3.5,
      d: values.map((value, view) => (value === null ? "" : `M ${x(view)} ${y(value)} h 0`)).join(" ") })),
    text(left - 6, top + 4, "end", shown(highest, 3)),
    text(left - 6, bottom + 4, "end", shown(lowest, 3)),
    text(left, bottom + 16, "start", `${shown(angles[0], 4)}°`),
    text(right, bottom + 16, "end", `${shown(angles.at(-1), 4)}°`));
  const marks = marked.length > 0 ? " Upright lines mark views left out in whole or in part." : "";
  return html("figure", {}, drawing, caption(title, `${meaning}${marks}`));
}

const roundDots = { class: "measured", "stroke-linecap": "round" };

function viewFitFigure(report) {
  const { fit } = report;
  return fit !== null && viewChart({
    id: "view-fit",
    title: "Residual of each view",
    text: "Over all slices. The dashed line is the noise.",
    series: [[roundDots, fit.view_residuals.map((value) => value || null)]],
    level: fit.noise,
  }, report);
}

function shiftFigure(report) {
  const { shifts, axis_rotation } = report.alignment;
  const squares = { stroke: "var(--inferred)", "stroke-linecap": "square" };
  return shifts.length > 0 && viewChart({
    id: "view-shifts",
    title: "Shift of each view",
    text: `In unbinned pixels, after a turn that undoes ${shown(axis_rotation, 4)}°: blue dots across the axis, orange squares along it.`,
    series: [[squares, shifts.map(([, along]) => along)], [roundDots, shifts.map(([across]) => across)]],
    level: 0,
  }, report);
}

function stageFigure(stage) {
  const points = stage.objectives
    .map((value, i, all) => [i / (all.length - 1), value])
    .filter(([, value]) => value !== null);
  const values = points.map(([, value]) => value);
  const [lowest, highest] = [Math.min(...values), Math.max(...values)];
  const isLog = lowest > 0 && highest > 10 * lowest;
  const scaled = isLog ? Math.log : (value) => value;
  const [left, right, top, bottom] = [62, 330, 10, 150];
  const height = (value) => (scaled(value) - scaled(lowest)) / (scaled(highest) - scaled(lowest) || 1);
  const line = points.map(([share, value]) => [left + share * (right - left), bottom - height(value) * (bottom - top)]);
  const text = (x, y, anchor, content) => svg("text", { x, y, "text-anchor": anchor }, content);
  const digits = highest - lowest < 0.01 * Math.abs(highest) ? 6 : 3;
  const drawing = svg("svg", { class: "convergence", viewBox: "0 0 340 172", role: "img", "aria-label": "Objective by iteration" },
    svg("path", { class: "rule", d: `M ${left} ${top} H ${right} M ${left} ${bottom} H ${right}` }),
    svg("polyline", { class: "measured", "stroke-width": 1.75, "stroke-linejoin": "round", points: line.join(" ") }),
    text(left - 6, top + 4, "end", shown(highest, digits)),
    text(left - 6, bottom + 4, "end", shown(lowest, digits)),
    text(left, bottom + 16, "start", "1"),
    text((left + right) / 2, bottom + 16, "middle", "iteration"),
    text(right, bottom + 16, "end", stage.iterations));
  return html("figure", {}, drawing, caption(stage.name, `The objective${isLog ? ", on a logarithmic scale" : ""}.`));
}
