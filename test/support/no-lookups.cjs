// A mangled address can make a host name of anything, and no test may ask the network for it.
const dns = require('node:dns');

const { lookup } = dns;
dns.lookup = (host, ...rest) => {
  if (host === '127.0.0.1') return lookup(host, ...rest);
  return process.nextTick(
    rest.at(-1),
    Object.assign(new Error(`getaddrinfo ENOTFOUND ${host}`), { code: 'ENOTFOUND' }),
  );
};
