import { gaitWord } from '../../../../src/analyses/gait/activity.js';
import { countOf } from '../../words.js';
import { type Evidence, reckon, type Reckoning, type Sensor } from '../data/reckoning.js';
import { byId, element, KeyedList, setText } from '../dom.js';

export interface Reckoned extends Reckoning {
  sensor: Sensor;
}

/** The worst first. Otherwise they stay in the order in which they came. */
export function byUrgency(sensors: readonly Sensor[], evidenceOf: (sensor: Sensor) => Evidence): Reckoned[] {
  return sensors.map((sensor) => ({ sensor, ...reckon(evidenceOf(sensor)) })).sort((a, b) => a.rank - b.rank);
}

function factsOf({ sensor: { status, warnings, isUnsettled }, name, tone, isWatched }: Reckoned): string {
  const { condition, gait, rate } = status;
  const ofMachine = isWatched
    ? { usual: 'Usual', learning: 'Learning', unusual: '' }[condition?.state ?? 'unusual']
    : 'Not watched';
  const facts = [
    tone === 'alarm' && 'Alarm',
    isUnsettled ? 'Alarm never cleared' : condition && ofMachine,
    isWatched && gait?.state === 'walking' ? gaitWord(gait) : name,
    warnings && countOf(warnings, 'warning'),
    isWatched && rate && `${Math.round(rate)} Hz`,
  ];
  return facts.filter(Boolean).join(' · ');
}

/** The overview: each stream's state at a glance, as a button that shows it. */
export class StreamList {
  private readonly list: KeyedList<Reckoned>;

  constructor(onChoose: (stream: string) => void) {
    this.list = new KeyedList(byId('streams'), ({ sensor: { status } }) =>
      element(
        'button',
        { type: 'button', onclick: () => onChoose(status.stream) },
        element('bdi', {}, status.stream),
        element('small'),
      ),
    );
  }

  show(all: readonly Reckoned[], chosen: string | undefined): void {
    const streamOf = ({ sensor }: Reckoned): string => sensor.status.stream;
    const concerns = all.filter(({ tone }) => tone === 'alarm' || tone === 'trouble').length;
    const needs = concerns > 0 && `${concerns} ${concerns === 1 ? 'needs' : 'need'} attention`;
    byId('streams-card').hidden = all.every((each) => streamOf(each) === chosen);
    setText(byId('stream-count'), [all.length, needs].filter(Boolean).join(', of which '));
    this.list.show(all, streamOf, (button, each) => {
      button.dataset.tone = each.tone;
      button.setAttribute('aria-pressed', `${streamOf(each) === chosen}`);
      setText(button.children[1], factsOf(each));
    });
  }
}
