// Draws the surface and its marks with WebGL 2.

import { MARK_SHADERS, rgbOf, surfaceShaders } from "./shaders.js";

export class Painter {
  constructor(gl, content) {
    const { surface, ground, marks } = content;
    Object.assign(this, { gl, surface, marks, strands: new Map() });
    this.ofSurface = this.program(surfaceShaders(content));
    this.ofMarks = this.program(MARK_SHADERS);
    gl.useProgram(this.ofSurface.program);
    gl.bindVertexArray(this.ofSurface.layout);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, new Uint32Array(surface.triangles), gl.STATIC_DRAW);
    this.setAttribute("position", 3, surface.positions);
    this.setAttribute("normal", 3, surface.normals);
    this.setTexture("palette", 0, surface.palette);
    gl.vertexAttrib3fv(gl.getAttribLocation(this.ofSurface.program, "ownBase"), surface.bare);
    if (ground) {
      const columns = [0, 1].map((column) => ground.places.filter((_, i) => i % 2 === column));
      this.setAttribute("ownGround", 2, this.interleaved(columns));
      this.setTexture("groundPalette", 1, ground.palette);
    }
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
  }

  /** Of the `Frames`. */
  setValues({ place, bareness, fullness, red, green, blue }) {
    this.setAttribute("ownValues", 3, this.interleaved([place, bareness, fullness]));
    if (red) this.setAttribute("ownBase", 3, this.interleaved([red, green, blue]));
  }

  /** `strands` are by the names of their styles, and `pixel` is the scale of those. */
  draw(camera, strands, pixel) {
    const { gl } = this;
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.depthMask(true);
    gl.blendFunc(gl.ONE, gl.ZERO);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniform1f(this.use(this.ofSurface, camera)("pixel"), pixel);
    gl.drawElements(gl.TRIANGLES, this.surface.triangles.length, gl.UNSIGNED_INT, 0);
    gl.depthMask(false);
    const uniform = this.use(this.ofMarks, camera);
    gl.uniform2f(uniform("viewSize"), gl.drawingBufferWidth, gl.drawingBufferHeight);
    for (const [name, style] of Object.entries(this.marks.styles)) {
      if (!strands[name]?.length) continue;
      this.bindStrand(name, strands[name]);
      // Edges darken the colour under them, and other marks cover it.
      gl.blendFunc(name === "edges" ? gl.DST_COLOR : gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
      // A line under a pixel wide is drawn paler instead.
      const width = style.width * Math.max(pixel, 0.7);
      gl.uniform1f(uniform("width"), Math.max(width, 1));
      gl.uniform4f(uniform("ink"), ...rgbOf(style.colour), style.opacity * Math.min(width, 1));
      gl.uniform1f(uniform("shrinking"), style.shrinking);
      gl.uniform1f(uniform("isRound"), style.is_round);
      gl.drawArraysInstanced(gl.TRIANGLE_STRIP, 0, 4, strands[name].length / 8);
    }
  }

  program(sources) {
    const { gl } = this;
    const program = gl.createProgram();
    [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].forEach((type, index) => {
      const shader = gl.createShader(type);
      gl.shaderSource(shader, sources[index]);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    });
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS) && !gl.isContextLost())
      throw new Error(gl.getProgramInfoLog(program));
    return { program, layout: gl.createVertexArray(), buffers: {} };
  }

  /** Returns what finds its uniforms by name. */
  use({ program, layout }, camera) {
    const { gl } = this;
    const uniform = (name) => gl.getUniformLocation(program, name);
    gl.useProgram(program);
    gl.bindVertexArray(layout);
    gl.uniformMatrix3fv(uniform("axes"), false, camera.axes.flat());
    gl.uniform3fv(uniform("eye"), camera.eye);
    gl.uniform2f(uniform("lens"), 1 / camera.slope / camera.aspect, 1 / camera.slope);
    gl.uniform2fv(uniform("depths"), camera.depths);
    return uniform;
  }

  /** For the drawn vertices, of columns on those of the mesh. A missing column is 0. */
  interleaved(columns) {
    const [{ sources }, width] = [this.surface, columns.length];
    this.scratch ??= new Float32Array(3 * sources.length);
    columns.forEach((column, offset) => {
      for (let i = 0; i < sources.length; i++)
        this.scratch[width * i + offset] = column ? column[sources[i]] : 0;
    });
    return this.scratch;
  }

  setAttribute(name, size, values) {
    const { gl } = this;
    const { program, layout, buffers } = this.ofSurface;
    const place = gl.getAttribLocation(program, name);
    buffers[name] ??= gl.createBuffer();
    gl.bindVertexArray(layout);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffers[name]);
    gl.bufferData(gl.ARRAY_BUFFER, values, gl.DYNAMIC_DRAW);
    gl.enableVertexAttribArray(place);
    gl.vertexAttribPointer(place, size, gl.FLOAT, false, 0, 0);
  }

  setTexture(name, unit, colours) {
    const { gl } = this;
    const [rows, columns] = colours.shape;
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texImage2D(
      gl.TEXTURE_2D,
      0,
      gl.RGBA,
      columns,
      rows,
      0,
      gl.RGBA,
      gl.UNSIGNED_BYTE,
      new Uint8Array(colours),
    );
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE);
    gl.uniform1i(gl.getUniformLocation(this.ofSurface.program, name), unit);
  }

  /** One that is the same object as last time is not sent again. */
  bindStrand(name, strand) {
    const { gl } = this;
    const { buffer = gl.createBuffer(), sent } = this.strands.get(name) ?? {};
    this.strands.set(name, { buffer, sent: strand });
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    if (sent !== strand) gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(strand), gl.DYNAMIC_DRAW);
    ["tail", "head"].forEach((end, index) => {
      const place = gl.getAttribLocation(this.ofMarks.program, end);
      gl.enableVertexAttribArray(place);
      gl.vertexAttribPointer(place, 4, gl.FLOAT, false, 32, 16 * index);
      gl.vertexAttribDivisor(place, 1);
    });
  }
}
