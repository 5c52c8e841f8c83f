import { worseOf } from '../../../src/analyses/status-log.js';
import type { Evaluation } from '../../../src/engine/evaluation.js';
import type { Example } from '../../../src/scoring/examples.js';
import { timeOf } from '../words.js';
import { scoresPicture, spectrumPicture } from './bands.js';
import { chart, type Point } from './chart.js';
import { gaitTables } from './gait.js';
import { incidentTables } from './incidents.js';
import { ageTitles, leadTables, leadVerdict } from './leads.js';
import { html, type Markup } from './markup.js';
import { STYLE } from './style.js';
import { describeRun, explainTable, type Findings, modelTable, streamTable } from './summary.js';

const COLOURS = 6;
const MOST_NAMED = 3;
const AXES = ['x', 'y', 'z'];

/** The evaluation as one page that needs no script and no other file. */
export function reportPage(findings: Findings): string {
  const { models, streams, failures } = findings;
  const { alarms, incidents } = incidentTables(findings);
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>kinecast evaluation of ${namesOf(streams)}</title>
<style>${STYLE}</style>
<main>
<h1>kinecast evaluation of ${namesOf(streams)}</h1>
<p class="note">${describeRun(findings)}</p>
<p class="lead">${headline(findings)}</p>
${failures.map((failure) => html`<p><strong>Not scored.</strong> ${failure}</p>`)}
${table(modelTable(findings))}
<p class="note">${explainTable(findings)}</p>
<h2>Error against horizon</h2>
${horizonChart(findings)}
${leadSection(findings)}
${streams.length > 1 ? html`<h2>By recording</h2>${table(streamTable(findings), true)}` : ''}
${[...alarms, ...gaitTables(findings), ...incidents].map(({ title, rows, explanation }) => html`<h2>${title}</h2>${table(rows)}<p class="note">${explanation.join(' ')}</p>`)}
${streams.map(bandSection)}
<h2>Forecasts over the truth</h2>
<p class="note">Ranked by their error against the flat line's. Each was made at 0 s, from the signal to the left of it.</p>
${legend([
  ['truth', 'What happened'],
  ['forecast', 'Forecast, with its band'],
])}
${models.map(({ model }, i) => examplesOf(model, streams, i === 0))}
</main>
</html>
`.text;
}

function namesOf(streams: readonly Evaluation[]): string {
  const named = streams
    .slice(0, MOST_NAMED)
    .map(({ stream }) => stream)
    .join(', ');
  return streams.length > MOST_NAMED ? `${named} and ${streams.length - MOST_NAMED} more` : named;
}

function headline({ models: [best] }: Findings): Markup {
  const ratio = best.relativeError;
  if (ratio === null) return html`The signal is constant, so there is nothing to forecast.`;
  if (ratio >= 0.995) return html`None of these models beats a flat line here.`;
  return html`<strong>${best.model}</strong> forecasts best, with ${Math.round(100 * (1 - ratio))}% less error than guessing the recent average, which is called the flat line below.`;
}

function table([headings, ...rows]: string[][], marksLeast: boolean = false): Markup {
  const row = ([name, ...cells]: string[]): Markup => {
    const least = Math.min(...cells.map(Number).filter(Number.isFinite));
    const cell = (text: string): Markup =>
      html`<td class="${marksLeast && Number(text) === least ? 'best' : ''}">${text}</td>`;
    return html`<tr><th scope="row">${name}</th>${cells.map(cell)}</tr>`;
  };
  return html`<div class="scroll" tabindex="0" role="group" aria-label="${headings[0]}"><table>
<thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${rows.map(row)}</tbody></table></div>`;
}

function legend(entries: [style: string, label: string][]): Markup {
  const swatch = (style: string): Markup =>
    html`<svg viewBox="0 0 28 10" aria-hidden="true"><polyline class="${style}" points="1,5 27,5"/></svg>`;
  return html`<ul class="legend">${entries.map(([style, label]) => html`<li>${swatch(style)}${label}</li>`)}</ul>`;
}

function ahead(values: number[], dt: number): Point[] {
  return values.map((value, step) => [(step + 1) * dt, value]);
}

function styleOf(rank: number): string {
  return `colour${rank % COLOURS} dash${Math.floor(rank / COLOURS)}`;
}

function leadSection(findings: Findings): Markup | string {
  const { models } = findings;
  const verdict = leadVerdict(findings);
  if (!verdict) return '';
  const longest = 1000 * (models[0].leads?.at(-1)?.lead ?? 0);
  const holding = { points: [0, longest].map((x): Point => [x, 1]), style: 'flat' };
  const figures = ageTitles(findings).map(([age, title]) => {
    const lines = models.map(({ leads = [] }, i) => ({
      points: leads.flatMap(({ lead, [age]: contest }): Point[] =>
        contest?.ratio ? [[1000 * lead, contest.ratio]] : [],
      ),
      style: styleOf(i),
    }));
    const dots = lines.flatMap(({ points, style }) =>
      points.map((point) => ({ points: [point], style: `${style} dot` })),
    );
    const axes = { xLabel: 'milliseconds ahead', yLabel: "error over holding's", includeY: [0] };
    const drawing = chart({
      title,
      width: 480,
      height: 280,
      ...axes,
      lines: [holding, ...lines.toReversed(), ...dots.toReversed()],
    });
    return html`<figure><figcaption>${title}</figcaption>${drawing}</figure>`;
  });
  const entries = models.map(({ model }, i): [string, string] => [styleOf(i), model]);
  return html`<h2>Against holding the last sample</h2>
<p>${verdict}</p>
${legend([...entries, ['flat', 'holding']])}<div class="examples">${figures}</div>
${leadTables(findings).map(({ rows, explanation }) => html`${table(rows)}<p class="note">${explanation.join(' ')}</p>`)}`;
}

function bandSection({ stream, hasNoZone, statuses = [] }: Evaluation): Markup {
  const worst = statuses.reduce(worseOf, statuses[0]);
  const spectrum = worst?.condition?.spectrum;
  if (!spectrum) return html``;
  const nameOf = (t: number): string => timeOf(t, { hasNoZone });
  return html`<h2>What the alarm heard in ${stream}</h2><div class="examples">
<figure><figcaption>Vibration by band<span>Each dot is at ${nameOf(worst.t)}, where the score is highest. Each bar is the range that was learned.</span></figcaption>${spectrumPicture(spectrum)}</figure>
<figure><figcaption>Score by band<span>Over half a row is unusual.</span></figcaption>${scoresPicture(statuses, nameOf)}</figure></div>`;
}

function horizonChart({ models, streams: [{ dt }] }: Findings): Markup {
  const series = [
    ...models.map(({ model, errorByStep }, i) => ({
      label: model,
      points: ahead(errorByStep, dt),
      style: styleOf(i),
    })),
    { label: 'flat line', points: ahead(models[0].flatErrorByStep, dt), style: 'flat' },
  ];
  const drawing = chart({
    title: 'Mean absolute error at each step ahead',
    width: 720,
    height: 320,
    xLabel: 'seconds ahead',
    yLabel: 'mean absolute error, g',
    lines: series.toReversed(),
    includeY: [0],
  });
  return html`${legend(series.map(({ style, label }) => [style, label]))}<figure class="wide">${drawing}</figure>`;
}

/** The best and the worst of all recordings, and the middle one of their medians. */
function examplesOf(model: string, streams: Evaluation[], isOpen: boolean): Markup {
  const scored = streams.filter(({ models }) => model in models);
  const places = { best: 0, median: scored.length >> 1, worst: scored.length - 1 };
  const figures = (['best', 'median', 'worst'] as const).map((kind) => {
    const candidates = scored.map((stream) => ({ stream, example: stream.models[model].examples[kind] }));
    const { stream, example } = candidates.sort((a, b) => a.example.rank - b.example.rank)[places[kind]];
    return exampleFigure(`${kind[0].toUpperCase()}${kind.slice(1)}`, stream, example);
  });
  return html`<details ${isOpen ? 'open' : ''}><summary>${model}</summary><div class="examples">${figures}</div></details>`;
}

function exampleFigure(kind: string, { stream, dt, hasNoZone }: Evaluation, example: Example): Markup {
  const charts = AXES.map((axis, c) => {
    const past = example.past[c].map((value, i): Point => [(i + 1 - example.past[c].length) * dt, value]);
    const edge = (side: number): Point[] =>
      ahead(
        example.forecast[c].map((value, i) => value + side * example.widths[c][i]),
        dt,
      );
    return chart({
      title: `${kind} forecast of ${axis}`,
      width: 340,
      height: axis === 'z' ? 144 : 130,
      xLabel: axis === 'z' ? 'seconds' : '',
      yLabel: `${axis}, g`,
      areas: [[...edge(1), ...edge(-1).reverse()]],
      lines: [
        { points: ahead(example.forecast[c], dt), style: 'forecast' },
        { points: [...past, ...ahead(example.truth[c], dt)], style: 'truth' },
      ],
      ruleAt: 0,
    });
  });
  const figures = `error ${example.mae.toFixed(3)} g, ${Math.round(100 * example.relativeError)}% of the flat line's`;
  return html`<figure><figcaption><strong>${kind}</strong>: ${figures}<span>${stream} at ${timeOf(example.t, { decimals: 2, hasNoZone })}</span></figcaption>${charts}</figure>`;
}
