import { ensemble } from '../src/models/ensemble/index.js';
import { mean } from '../src/helpers/numeric.js';
import { dataDirArgument, readRecordings } from './data.js';
import { type Candidate, drive, relativeError, steps } from './drive.js';
import { printTable } from './measure.js';

const chmm = (label: string, parameters: object): Candidate => ({
  label: `\`chmm\`${label}`,
  model: 'chmm',
  parameters,
});
const MEMBERS = ensemble.parameters.members.fallback;
const CHAIN_ALONE = { sequels: 'carried', guard: false, residuals: false };

const CANDIDATES: Candidate[] = [
  { label: '`ensemble`', model: 'ensemble' },
  ...MEMBERS.map((left) => ({
    label: `\`ensemble\` without \`${left}\``,
    model: 'ensemble',
    parameters: { members: MEMBERS.filter((member) => member !== left) },
  })),
  { label: '`knn-linear`', model: 'knn-linear' },
  { label: '`knn-linear` without the regression', model: 'knn-linear', parameters: { ridge: 1e6 } },
  chmm('', {}),
  chmm(' without the entropy criterion', { entropy: false }),
  chmm(' without the HDP step', { sweeps: 0 }),
  chmm(' without refinement', { refinements: 0 }),
  chmm(" with the paper's Viterbi", { integrated: true }),
  chmm(' without corrected continuations', { sequels: 'carried' }),
  chmm(' without the guard', { guard: false }),
  chmm(' without the forecast of residuals', { residuals: false }),
  chmm(' with none of those three', CHAIN_ALONE),
  chmm(" with the paper's emission too", { ...CHAIN_ALONE, emission: 'slope' }),
  { label: '`cluster` with one cluster', model: 'cluster', parameters: { clusters: 1 } },
  ...['cluster', 'knn-dtw-window'].flatMap((model) =>
    ['none', 'tempo', 'path'].map((carry) => ({
      label: `\`${model}\`, carry ${carry}`,
      model,
      parameters: { carry },
    })),
  ),
];

const recordings = readRecordings(dataDirArgument());
const table = CANDIDATES.map((candidate) => {
  const logs = recordings.map(({ rows }) =>
    Math.log(relativeError(rows, drive(rows, candidate, steps(3000, rows.length - 100, 100)))),
  );
  const of = (kind: string): number =>
    Math.exp(mean(logs.filter((_, i) => recordings[i].name.startsWith(kind))));
  return {
    Model: candidate.label,
    All: of(''),
    Walking: of('walk'),
    Running: of('run'),
    Mixed: of('mixed'),
    Machine: of('machine'),
  };
});
printTable('What each part is worth: error relative to a flat line', table);
