// The headers of the entries that a gateway writes to the log. Format 1 had none, and showed a restart by a jump of 2e7 s
// in the stamps, which a worker still takes as one, as it does of any sender.
import { headers, type MsgHdrs } from '@nats-io/transport-node';
import { KinecastError } from '../../../src/messages/errors.js';

const LOG_FORMAT = 2;
const [FORMAT, RESTART] = ['Kinecast-Format', 'Kinecast-Restart'];

export function entryHeaders(followsRestart: boolean): MsgHdrs {
  const own = headers();
  own.set(FORMAT, `${LOG_FORMAT}`);
  if (followsRestart) own.set(RESTART, 'true');
  return own;
}

/** It throws if the entry is of a later format, which this release might misread. */
export function followsRestart(own: MsgHdrs | undefined): boolean {
  if (Number(own?.get(FORMAT)) > LOG_FORMAT)
    throw new KinecastError(
      'state-too-new',
      'A gateway of a newer release writes to the log; upgrade this worker.',
    );
  return own?.has(RESTART) ?? false;
}
