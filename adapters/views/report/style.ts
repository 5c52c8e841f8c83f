import { Markup } from './markup.js';

/** The series' colours are Okabe and Ito's, which stay apart for colour-blind readers; dashes tell further ones. */
export const STYLE: Markup = new Markup(`
:root { color-scheme: light dark; --ink: #1b2128; --soft: #5b6672; --line: #dde2e7; --paper: #fff; --accent: #0072b2; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e6eaee; --soft: #9aa6b2; --line: #323a43; --paper: #14181d; --accent: #56b4e9; }
}
body { margin: 0 auto; padding: 24px 20px 60px; max-width: 1080px; background: var(--paper); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 26px; margin: 0 0 4px; }
h2 { font-size: 19px; margin: 40px 0 6px; }
p { margin: 6px 0; max-width: 75ch; }
.note, figcaption span { color: var(--soft); font-size: 13.5px; }
.lead { font-size: 17px; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; margin: 10px 0; font-variant-numeric: tabular-nums; white-space: nowrap; }
th, td { padding: 6px 14px; border-bottom: 1px solid var(--line); text-align: right; }
thead th { color: var(--soft); font-weight: 500; font-size: 13.5px; }
tr > :first-child { text-align: left; padding-left: 0; font-weight: 500; }
td.best { font-weight: 700; }
summary { cursor: pointer; font-weight: 600; padding: 8px 0; }
details { border-top: 1px solid var(--line); }
.examples { display: grid; grid-template-columns: repeat(auto-fit, minmax(280px, 1fr)); gap: 18px; margin-bottom: 14px; }
figure { margin: 0; }
figcaption span { display: block; }
.wide { max-width: 760px; }
svg { display: block; width: 100%; height: auto; }
svg text { fill: var(--soft); font-size: 11px; }
polyline { fill: none; stroke-width: 2; stroke-linejoin: round; stroke-linecap: round; }
.grid { stroke: var(--line); }
.rule { stroke: var(--soft); stroke-dasharray: 3 3; }
.band { fill: var(--accent); opacity: 0.2; }
.truth { stroke: var(--ink); stroke-width: 1.1; }
.forecast { stroke: var(--accent); }
.flat { stroke: var(--soft); stroke-dasharray: 2 5; }
.colour0 { stroke: var(--accent); }
.colour1 { stroke: #e69f00; }
.colour2 { stroke: #009e73; }
.colour3 { stroke: #cc79a7; }
.colour4 { stroke: #d55e00; }
.colour5 { stroke: var(--ink); }
.dash1 { stroke-dasharray: 8 5; }
.dash2 { stroke-dasharray: 10 5 1 5; }
.dash3 { stroke-dasharray: 3 4; }
svg.bands { fill: var(--ink); }
svg.bands .edges { font-size: 9.5px; }
.learned { fill: var(--soft); opacity: 0.45; }
.over { fill: #d55e00; }
.dot { stroke-width: 7; stroke-dasharray: none; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 18px; padding: 0; margin: 8px 0; list-style: none; font-size: 13.5px; }
@media (max-width: 520px) {
  body { padding: 14px 10px 40px; }
  h1 { font-size: 21px; }
  table { font-size: 13.5px; }
  th, td { padding: 6px 8px; }
  .wide svg text { font-size: 21px; }
}
.legend svg { display: inline; width: 28px; height: 10px; margin-right: 6px; }
`);
