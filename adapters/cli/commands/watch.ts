import { lastValueFrom, takeUntil, tap } from 'rxjs';
import { writeTo } from '../../../pipelines/sink.js';
import { badSetting } from '../../../src/messages/errors.js';
import { parseNatsAddress } from '../../transports/nats/address.js';
import { fromFleet } from '../../transports/nats/index.js';
import { Refusal } from '../../transports/refusal.js';
import type { Attach } from '../../views/dashboard/attach.js';
import { listenAddress } from '../access.js';
import { CommandRelay } from '../command-relay.js';
import { fleetAddress, isFleet, natsConnection } from '../connections.js';
import { followed } from '../links.js';
import { advertise, openServer } from '../serving.js';
import type { Session } from '../session.js';
import { openOutputs } from '../sinks.js';

export interface WatchFlags {
  stream?: string;
  since?: string;
}

export async function watchCommand(session: Session, { stream, since }: WatchFlags): Promise<void> {
  const { settings, log, ready } = session;
  if (settings.to.some(isFleet))
    throw badSetting('watch reads a fleet and cannot feed one; give --to another sink.');
  session.isFleetElsewhere = true;
  const { address, options } = natsConnection(session, fleetAddress(session));
  const link = session.links.add('sources', address);
  const relay = new CommandRelay();
  const messages = followed(
    fromFleet(address, { ...options, stream, since, ready, link, commands: relay.commands }),
    link,
  );
  const listen = listenAddress(settings);
  log.chooseFormat(settings.logFormat);
  if (listen) {
    const server = await openServer(session, listen);
    const refusal = new Refusal(
      403,
      'watch-only',
      'This server only shows a fleet; send samples to the fleet.',
    );
    server.batches.subscribe((batch) => (batch.command ? relay.pass(batch) : batch.onRefused?.(refusal)));
    const { links } = await advertise(session, server);
    server.attach = { fleet: parseNatsAddress(address).name } satisfies Partial<Attach>;
    log.verbatim([`Dashboard: ${links.dashboard}`]);
  }
  await openOutputs(session, listen !== undefined);
  for (const sink of session.sinks) sink.commands?.subscribe((batch) => relay.pass(batch));
  const shown = messages.pipe(
    takeUntil(session.stopped),
    tap((message) => relay.note(message)),
    writeTo(session.sinks, settings.emit),
  );
  await lastValueFrom(shown, { defaultValue: undefined });
}
