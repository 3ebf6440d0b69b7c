// The GLSL of the surface and of the marks. The light and the hatching are the window's own.

const PROJECTION = `#version 300 es
  uniform mat3 axes;
  uniform vec3 eye;
  uniform vec2 lens, depths;
  vec3 seen(vec3 point) { return (point - eye) * axes; }
  vec4 projected(vec3 point) {
    float depth = (point.z * (depths.x + depths.y) + 2.0 * depths.x * depths.y) / (depths.x - depths.y);
    return vec4(point.xy * lens, depth, -point.z);
  }`;
const FRAGMENT = `#version 300 es
  precision highp float;
  out vec4 pixelColour;`;

const glslNumber = (value) => value.toFixed(6);
const glslVector = (values) => `vec${values.length}(${values.map(glslNumber)})`;
export const rgbOf = (colour) => [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16) / 255);

export function surfaceShaders({ surface, ground, marks }) {
  const levelLine = (value, level, { colour, width, opacity }) => `
    colour = mix(colour, ${glslVector(rgbOf(colour))},
      ${glslNumber(opacity)} * onLevel(${value}, ${glslNumber(level)}, ${glslNumber(width)}));`;
  const contours = marks.contour_levels.map((level) => levelLine("values.x", level, marks.styles.contours));
  const obstacles =
    ground &&
    `
    vec4 coat = texture(groundPalette, groundPlace);
    float cover = coat.a, period = max(${glslNumber(ground.periods[0])} * pixel, ${glslNumber(ground.periods[1])});
    ${ground.hatching}
    colour = mix(colour, min(coat.rgb * lit, 1.0), cover);`;
  return [
    `${PROJECTION}
    in vec3 position, normal, ownValues, ownBase;
    in vec2 ownGround;
    out vec3 vertexVC, seenNormal, values, base;
    out vec2 groundPlace;
    void main() {
      vertexVC = seen(position);
      seenNormal = normal * axes;
      values = ownValues;
      base = ownBase;
      groundPlace = ownGround;
      gl_Position = projected(vertexVC);
    }`,
    `${FRAGMENT}
    uniform sampler2D palette, groundPalette;
    uniform float pixel;
    in vec3 vertexVC, seenNormal, values, base;
    in vec2 groundPlace;
    float onLevel(float value, float level, float width) {
      float away = abs(value - level) / max(length(vec2(dFdx(value), dFdy(value))), 1e-12);
      return clamp(max(width * pixel, 1.0) / 2.0 + 0.5 - away, 0.0, 1.0);
    }
    void main() {
      vec3 normalVCVSOutput = normalize(gl_FrontFacing ? seenNormal : -seenNormal);
      vec2 shares = gl_FrontFacing ? ${glslVector(surface.outside)} : ${glslVector(surface.inside)};
      vec3 ambientColor = shares.xxx, diffuseColor = shares.yyy;
      vec3 specularColor = vec3(${glslNumber(surface.specular)});
      ${surface.light}
      vec2 texels = vec2(textureSize(palette, 0));
      vec4 shade = texture(palette, (values.xy * (texels - 1.0) + 0.5) / texels);
      vec3 colour = min(lit * (shade.rgb + (1.0 - shade.a) * (base - ${glslVector(surface.bare)})), 1.0);
      ${obstacles ?? ""}
      ${levelLine("values.z", marks.full_level, marks.styles.full)}
      vec3 plain = colour;
      ${contours.join("")}
      pixelColour = vec4(values.y > 0.5 ? plain : colour, 1.0);
    }`,
  ];
}

/** Each segment is a rectangle on the screen, since WebGL has no wide lines. */
export const MARK_SHADERS = [
  `${PROJECTION}
  uniform vec2 viewSize;
  uniform float width, shrinking;
  in vec4 tail, head;
  out vec2 corner;
  out float fade, isDot;
  void main() {
    corner = vec2(gl_VertexID / 2, gl_VertexID % 2) * 2.0 - 1.0;
    vec4 start = projected(shrinking * seen(tail.xyz)), end = projected(shrinking * seen(head.xyz));
    isDot = float(tail.xyz == head.xyz);
    vec2 along = (end.xy * start.w - start.xy * end.w) * viewSize;
    along = along == vec2(0.0) ? vec2(1.0, 0.0) : normalize(along);
    fade = corner.x < 0.0 ? tail.w : head.w;
    gl_Position = corner.x < 0.0 ? start : end;
    vec2 offset = corner.y * vec2(-along.y, along.x) + isDot * corner.x * along;
    gl_Position.xy += offset * width / viewSize * gl_Position.w;
  }`,
  `${FRAGMENT}
  uniform vec4 ink;
  uniform float isRound;
  in vec2 corner;
  in float fade, isDot;
  void main() {
    float inside = clamp((1.0 - length(corner)) / fwidth(corner.x), 0.0, 1.0);
    pixelColour = vec4(ink.rgb, 1.0) * ink.a * fade * (isRound * isDot > 0.5 ? inside : 1.0);
  }`,
];
