import type { Attach } from '../attach.js';
import { route } from '../data/server.js';
import { byId, setText } from '../dom.js';

const QUIET_ZONE = 4;

function drawQr(canvas: HTMLCanvasElement, { size, modules }: NonNullable<Attach['phone']>['qr']): void {
  canvas.width = canvas.height = size + 2 * QUIET_ZONE;
  const context = canvas.getContext('2d');
  for (const [i, isDark] of modules.entries()) {
    if (isDark) context?.fillRect(QUIET_ZONE + (i % size), QUIET_ZONE + Math.floor(i / size), 1, 1);
  }
}

/** Fills in the ways to attach a sensor. It is `locked` if the server wants a token that this page lacks. */
export async function loadAttachPanel(): Promise<Partial<Attach> | 'locked' | undefined> {
  const response = await fetch(route('/attach')).catch(() => undefined);
  if (!response?.ok) return response?.status === 401 ? 'locked' : undefined;
  const attach = (await response.json()) as Partial<Attach>;
  const { ingest = route('/ingest', { stream: 'NAME' }).href, mqtt, phone, fleet } = attach;
  byId('own-ways').hidden = Boolean(fleet);
  byId('fleet-ways').hidden = !fleet;
  setText(byId('gateway-command'), `kinecast run SOURCE --to ${fleet}`);
  setText(byId('ingest-address'), ingest);
  setText(byId('mqtt-address'), mqtt ?? '');
  byId('by-mqtt').hidden = !mqtt;
  byId('by-qr').hidden = !phone;
  byId('by-lan').hidden = Boolean(phone);
  if (phone) {
    drawQr(byId<HTMLCanvasElement>('qr'), phone.qr);
    byId<HTMLAnchorElement>('phone-link').href = phone.address;
  }
  return attach;
}
