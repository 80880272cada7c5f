const margin = { left: 58, right: 6, top: 8, bottom: 22 };
const classes = ["first", "second"];

function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// roundUp returns the least of 1, 2, 4 and 8 times a power of ten that is no less than value.
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 4, 8, 10].find((step) => step * power >= value);
}

// drawChart draws series of {age, value} from span seconds ago to now. A value that is not a number leaves a
// gap. The axis runs from 0 to top, or else as far as the values need.
export function drawChart(svg, series, { span, format, top }) {
  const { width, height } = svg.getBoundingClientRect();
  top ??= roundUp(Math.max(0, ...series.flat().map((p) => p.value || 0)) || 1);
  const x = (age) => width - margin.right - (age / span) * (width - margin.left - margin.right);
  const y = (value) => margin.top + (1 - value / top) * (height - margin.top - margin.bottom);

  const shapes = [];
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    const level = y(share * top);
    shapes.push(
      shape("line", { x1: x(span), x2: x(0), y1: level, y2: level }),
      shape("text", { x: margin.left - 6, y: level + 4, "text-anchor": "end" }, format(share * top)),
    );
  }
  for (const [age, anchor] of [[span, "start"], [span / 2, "middle"], [0, "end"]]) {
    shapes.push(shape("text", { x: x(age), y: height - 4, "text-anchor": anchor }, age ? `${age} s ago` : "now"));
  }
  series.forEach((points, i) => {
    const steps = points.map(({ age, value }, j) =>
      Number.isFinite(value) ? `${Number.isFinite(points[j - 1]?.value) ? "L" : "M"}${x(age)} ${y(value)}h0` : "");
    shapes.push(shape("path", { class: classes[i], d: steps.join("") }));
  });
  svg.replaceChildren(...shapes);
}
