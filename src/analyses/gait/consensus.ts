/** One neighbour's word on when a strike will come. */
export interface Vote {
  at: number;
  weight: number;
}

/** A strike that is expected, and how far the votes for it lie apart. */
export interface Expectation {
  at: number;
  spread: number;
}

/** Of weights that sum to 1. Neighbours that stood still cast no vote, so a likely stop leaves too little. */
const LEAST_WEIGHT = 0.5;

/**
 * The times that enough votes agree on, in order. Those within half a `period` of one another are for the same
 * strike. Its time is their mean, in which a vote further than `band` from the densest hardly counts.
 */
export function consensus(all: readonly Vote[], period: number, band: number): Expectation[] {
  const nearness = (vote: Vote, at: number): number => {
    const square = ((vote.at - at) / band) ** 2;
    return vote.weight / (1 + square * square);
  };
  const agreed: Expectation[] = [];
  for (let votes = all; votes.length > 0; ) {
    const densities = votes.map(({ at }) => sumOver(votes, (vote) => nearness(vote, at)));
    const mode = votes[densities.indexOf(Math.max(...densities))].at;
    const own = votes.filter(({ at }) => Math.abs(at - mode) <= period / 2);
    votes = votes.filter((vote) => !own.includes(vote));
    const total = sumOver(own, ({ weight }) => weight);
    if (total < LEAST_WEIGHT) continue;
    const at =
      mode +
      sumOver(own, (vote) => nearness(vote, mode) * (vote.at - mode)) /
        sumOver(own, (vote) => nearness(vote, mode));
    agreed.push({ at, spread: sumOver(own, (vote) => vote.weight * Math.abs(vote.at - at)) / total });
  }
  return agreed.sort((a, b) => a.at - b.at);
}

function sumOver(votes: readonly Vote[], term: (vote: Vote) => number): number {
  let sum = 0;
  for (const vote of votes) sum += term(vote);
  return sum;
}
