const [CELL_WIDTH, LINE_HEIGHT, MARGIN] = [7.8, 17, 16];
const [BACKGROUND, PLAIN, DIM] = ["#16181d", "#e4e6eb", "#9198a3"];
/** By their codes in a terminal. */
const COLOURS = { 31: "#ff7b72", 32: "#7ee787", 33: "#e3b341", 34: "#79c0ff", 35: "#d2a8ff", 36: "#56d4dd", 90: DIM };

const escaped = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

function restyled(style, code) {
  if (code === 0) return {};
  if (code === 1 || code === 2) return { ...style, [code === 1 ? "isBold" : "isDim"]: true };
  if (code === 22) return { colour: style.colour };
  return code === 39 || COLOURS[code] ? { ...style, colour: COLOURS[code] } : style;
}

/** A picture of a screen that `tmux capture-pane -e` gave. Each run of text has its own place, so no font shifts a column. */
export function screenAsSvg(screen, columns, title) {
  let style = {};
  const rows = screen.split("\n").map((line, row) => {
    let column = 0;
    const spans = line.split("\x1b").map((piece, index) => {
      const [, codes, text] = index === 0 ? ["", "", piece] : /^\[([\d;]*)m(.*)$/.exec(piece);
      if (index > 0) style = codes.split(";").map(Number).reduce(restyled, style);
      const x = (MARGIN + column * CELL_WIDTH).toFixed(1);
      column += [...text].length;
      const look = `fill="${style.colour ?? (style.isDim ? DIM : PLAIN)}"${style.isBold ? ' font-weight="bold"' : ""}`;
      return text.trim() ? `<tspan x="${x}" ${look}>${escaped(text.trimEnd())}</tspan>` : "";
    });
    return `<text y="${MARGIN + (row + 0.75) * LINE_HEIGHT}" xml:space="preserve">${spans.join("")}</text>`;
  });
  const [width, height] = [Math.ceil(columns * CELL_WIDTH) + 2 * MARGIN, rows.length * LINE_HEIGHT + 2 * MARGIN];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="13">
<title>${escaped(title)}</title>
<rect width="${width}" height="${height}" rx="8" fill="${BACKGROUND}"/>
${rows.join("\n")}
</svg>
`;
}
