// Reads the arrays that packing.py has written.

/** The same tree, with each packed array as a typed one that has a `shape`. */
export async function unpacked(tree) {
  if (typeof tree?.packed === "string") return await unpackedArray(tree);
  if (tree && typeof tree === "object") {
    for (const [key, branch] of Object.entries(tree)) {
      if (typeof branch === "object") tree[key] = await unpacked(branch);
    }
  }
  return tree;
}

async function unpackedArray({ packed, shape, step, order, gaps, is_short }) {
  const planes = await inflated(packed);
  const stride = shape.slice(1).reduce((product, size) => product * size, 1);
  const count = shape[0] * stride;
  // A sum that overflows wraps round, and so still ends at the right number.
  const numbers = new (is_short ? Int16Array : Int32Array)(count);
  for (let i = 0; i < count; i++) {
    let folded = 0;
    for (let at = i, shift = 0; at < planes.length; at += count, shift += 8) folded |= planes[at] << shift;
    numbers[i] = (folded >>> 1) ^ -(folded & 1);
  }
  for (let pass = 0; pass < order; pass++) {
    for (let i = stride; i < count; i++) numbers[i] += numbers[i - stride];
  }
  if (step === null) return Object.assign(numbers, { shape });
  const values = new Float32Array(count);
  const isGap = gaps && (await unpackedArray(gaps));
  for (let i = 0; i < count; i++) values[i] = isGap?.[i] ? NaN : step * numbers[i];
  return Object.assign(values, { shape });
}

async function inflated(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}
