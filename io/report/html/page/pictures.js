// Unpacking the pictures that picture.cpp writes, and painting them.

async function unpack(picture) {
  const packed = Uint8Array.from(atob(picture.data), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = picture.rows * picture.cols;
  picture.values = new Float32Array(count);
  for (let i = 0, level = 0; i < count; ++i) {
    const folded = planes[i] | (planes[count + i] << 8);
    level = (level + (folded & 1 ? -(folded + 1) / 2 : folded / 2)) & 0xffff;
    picture.values[i] = picture.offset + picture.step * level;
  }
}

function unpackCase({ slices, cuts }) {
  const pictures = slices.flatMap(({ fbp, reference, sinogram, runs }) =>
    [fbp, reference, sinogram, ...runs.flatMap(Object.values)]);
  return Promise.all([...pictures, ...cuts].filter((picture) => picture && !picture.values).map(unpack));
}

/** 256 opaque colours that run evenly through the given ones. */
function palette(...stops) {
  const bytes = Uint8ClampedArray.from({ length: 1024 }, (_, i) => {
    const place = ((i >> 2) / 255) * (stops.length - 1);
    const stop = Math.min(Math.floor(place), stops.length - 2);
    const [from, to] = [stops[stop][i & 3] ?? 255, stops[stop + 1][i & 3] ?? 255];
    return from + (to - from) * (place - stop);
  });
  return new Uint32Array(bytes.buffer);
}

const greys = palette([0, 0, 0], [255, 255, 255]);
const blueToRed = palette([24, 78, 140], [120, 170, 210], [250, 250, 250], [232, 150, 115], [160, 30, 35]);
const heat = palette([0, 0, 0], [120, 28, 109], [237, 105, 37], [255, 255, 255]);

/** The window that suits all these pictures. */
function commonWindow(pictures) {
  const low = Math.min(...pictures.map((picture) => picture.low));
  const high = Math.max(...pictures.map((picture) => picture.high));
  return { low, high: high > low ? high : low + (Math.abs(low) || 1), colours: greys };
}

function heatWindow(pictures) {
  return { low: 0, high: Math.max(...pictures.map(({ high }) => high)) || 1, colours: heat };
}

function signedWindow(pictures) {
  const high = Math.max(...pictures.flatMap(({ low, high }) => [-low, high])) || 1;
  return { low: -high, high, colours: blueToRed };
}

function paint(canvas, picture, { low, high, colours }) {
  [canvas.width, canvas.height] = [picture.cols, picture.rows];
  // Sharp pixels suit a picture that is enlarged, but would alias one that is shrunk.
  canvas.style.imageRendering = picture.cols < 280 ? "pixelated" : "auto";
  const pixels = new ImageData(picture.cols, picture.rows);
  const words = new Uint32Array(pixels.data.buffer);
  const scale = 255 / (high - low);
  for (let i = 0; i < words.length; ++i) {
    words[i] = colours[Math.max(0, Math.min(255, Math.round((picture.values[i] - low) * scale)))];
  }
  canvas.getContext("2d").putImageData(pixels, 0, 0);
}

/** A captioned picture that tells the value under the pointer. */
function panel(id, title, text) {
  const canvas = html("canvas", { id, role: "img", "aria-label": title });
  const readout = html("output");
  let current;
  canvas.addEventListener("pointermove", ({ offsetX, offsetY }) => {
    const place = (share, count) => Math.max(0, Math.min(count - 1, Math.floor(share * count)));
    const row = place(offsetY / canvas.clientHeight, current.rows);
    const col = place(offsetX / canvas.clientWidth, current.cols);
    const value = shown(current.values[row * current.cols + col], 3);
    readout.textContent = `[${row * current.row_bin}, ${col * current.col_bin}] ${value}`;
  });
  canvas.addEventListener("pointerleave", () => (readout.textContent = ""));
  return {
    element: html("figure", {}, canvas, caption(title, text, readout)),
    show: (picture, range) => paint(canvas, (current = picture), range),
  };
}
