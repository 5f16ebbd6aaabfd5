import { readlinkSync } from 'node:fs';
import { BlockList, isIP } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { RankwiseError } from '../../src/errors.ts';
import { readSystemFile } from '../../src/system/control-groups.ts';

export interface InterfaceAddress {
  name: string;
  address: string;
  /** The link's speed in Mbit/s, or 0 if unknown. */
  speed: number;
}

/** Bridges of containers and virtual machines, which often have one address on every host. */
const HOST_ONLY = /^(docker|br-|virbr|lxc|lxd|cni|podman|veth)/;

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** `choice` is the name of an interface, an address, or a subnet such as 10.1.0.0/16. */
function matches({ name, address }: InterfaceAddress, choice: string): boolean {
  const [network, bits] = choice.split('/');
  if (!isIP(network) || bits === undefined) return choice === name || choice === address;
  const subnet = new BlockList();
  try {
    subnet.addSubnet(network, Number(bits || Number.NaN), familyOf(network));
  } catch {
    throw new RankwiseError('usage', `--interface ${choice} is not a subnet. Write one such as 10.1.0.0/16.`);
  }
  return subnet.check(address, familyOf(address));
}

/** The addresses among `all` that `choices` allow (any, if there are none), the most promising first. */
export function rankAddresses(all: InterfaceAddress[], choices: string[]): string[] {
  const allowed = all.filter((each) => choices.length === 0 || choices.some((choice) => matches(each, choice)));
  if (allowed.length === 0 && choices.length > 0) {
    const present = all.map(({ name, address }) => `${name} (${address})`).join(', ') || 'none';
    throw new RankwiseError('usage', `no interface matches --interface ${choices.join(',')}. It has: ${present}.`);
  }
  const hostOnly = (each: InterfaceAddress): number => Number(HOST_ONLY.test(each.name));
  allowed.sort((a, b) => hostOnly(a) - hostOnly(b) || b.speed - a.speed || isIP(a.address) - isIP(b.address));
  return allowed.map((each) => each.address);
}

/** The addresses at which other hosts might reach this one. Its name is not asked: that is often 127.0.1.1. */
export function ownAddresses(choices: string[]): string[] {
  const all = Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) => {
    const speed = Math.max(0, Number(readSystemFile(`/sys/class/net/${name}/speed`)) || 0);
    const routable = addresses.filter(({ internal, address }) => !internal && !/^fe80:/i.test(address));
    return routable.map(({ address }) => ({ name, address, speed }));
  });
  return rankAddresses(all, choices);
}

/** The same for two processes just when they share a loopback interface. */
export function networkIdentity(): string {
  const boot = readSystemFile('/proc/sys/kernel/random/boot_id');
  return boot === undefined ? hostname() : `${boot} ${readlinkSync('/proc/self/ns/net')}`;
}
