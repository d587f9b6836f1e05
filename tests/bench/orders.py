"""A workload for Debian's own Python: orders that are made, grouped, sorted and pruned."""
COUNT, CUSTOMERS = 45000, 500
orders = {number: (hash((number,)) % CUSTOMERS, bytearray(2000)) for number in range(COUNT)}

by_customer = {}
for number, (customer, notes) in orders.items():
    notes[0] = number % 251
    by_customer.setdefault(customer, []).append(number)

totals = [sum(orders[number][1][0] for number in by_customer[customer])
          for customer in range(CUSTOMERS // 5)]
for number in sorted(orders, key=lambda number: orders[number][1][0])[:COUNT // 10]:
    del orders[number]
print(max(totals), sum(notes[0] for _, notes in orders.values()))
