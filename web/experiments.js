// The one-click experiments. Each is only a link, and two sentences on what to look for.

/** @type {{name: string, link: string[][], advice: string}[]} */
export const EXPERIMENTS = [
  {
    name: "Demand paging",
    link: [["run", "visit pages=96 laps=1"], ["frames", "64"], ["policy", "clock"],
           ["set", "fetch=demand"], ["slow", "on"]],
    advice: "A program touches 96 pages twice, and each gets a frame only at its first fault. "
      + "There are just 64 frames, so look for evictions as the first pass ends, and for major "
      + "faults, which read from swap, in the second.",
  },
  {
    name: "Copy-on-write",
    link: [["run", "cow"], ["slow", "on"]],
    advice: "A process fills 32 pages and forks, and the child shares every one of those frames. "
      + "See that reading them copies nothing, while each first write takes one fault and one new "
      + "frame, and leaves the parent’s page as it was.",
  },
  {
    name: "Swapping",
    link: [["run", "demo 16"], ["mem", "8"], ["panels", "off"]],
    advice: "16 MiB of random data are written in 8 MiB of RAM, and every word is checked as it "
      + "comes back from the disk. Compare the pages written to swap in each pass: a page that is "
      + "only read is not written again.",
  },
  {
    name: "Belady’s anomaly",
    link: [["compare", "1 2 3 4 1 2 5 1 2 3 4 5"], ["policy", "fifo,lru"], ["frames", "3,4"]],
    advice: "FIFO takes nine faults on this string with three frames, and ten with four. LRU and "
      + "OPT can never do worse with more, because what they keep in three frames they also keep "
      + "in four.",
  },
  {
    name: "Thrashing",
    link: [["run", "visit processes=2 pages=48 laps=10 order=random pause=5"],
           ["run", "visit processes=4 pages=48 laps=10 order=random pause=5"],
           ["frames", "128"], ["policy", "clock"]],
    advice: "Two processes of 48 pages fit in 128 frames, and hardly fault once they have begun. "
      + "Four do not fit, so each evicts what the next one needs: watch the major faults soar.",
  },
  {
    name: "A translation",
    link: [["run", "translate cs:0x08048123"]],
    advice: "The kernel walks an address of the running program through its live tables: segment, "
      + "directory, page table and frame. See how the address splits into two indices and an "
      + "offset, and that only the offset, 0x123, survives in the physical address.",
  },
];
