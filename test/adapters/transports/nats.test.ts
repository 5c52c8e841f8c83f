import { JetStreamApiError } from '@nats-io/jetstream';
import { expect, test } from 'vitest';
import { Lease, Leases } from '../../../adapters/hosts/fleet/leases.js';
import { parseNatsAddress } from '../../../adapters/transports/nats/address.js';

test.each([
  ['nats://a', { servers: ['a:4222'], name: 'nats://a:4222' }],
  ['nats://a:1,b,[::1]:3', { servers: ['a:1', 'b:4222', '[::1]:3'], password: undefined }],
  ['nats://me:p,w@a,b', { name: 'nats://a:4222,b:4222', username: 'me', password: 'p,w' }],
  ['nats://me:pw@a,tls://me:pw@b', { name: 'tls://a:4222,b:4222', needsTls: true, password: 'pw' }],
])('%s is read', (address, expected) => expect(parseNatsAddress(address)).toMatchObject(expected));

test.each(['nats://a,', 'nats://a,b/path', 'nats://me:secret@a,b:port', 'mqtt://a,b', 'a,b'])(
  '%s is refused, and not repeated',
  (address) => {
    expect(() => parseNatsAddress(address)).toThrow(/^A NATS address must look like (?!.*secret)/);
  },
);

// No server of this version can be made to give the second code on demand.
test.each([10_071, 10_164])(
  'a lease whose renewal meets the code %i is lost, and that is no failure',
  async (code) => {
    const update = () =>
      Promise.reject(
        new JetStreamApiError({ code: 400, err_code: code, description: 'wrong last sequence' }),
      );
    const lease = new Lease(0, 1, Number.POSITIVE_INFINITY);
    await new Leases({}, { update }, 2000, 'worker').renew(lease);
    expect(lease.isValid).toBe(false);
  },
);
