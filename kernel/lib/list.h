/*
 * Circular doubly linked lists. The link is a member of the item, so adding an item allocates
 * nothing and cannot fail. A list's head is a link that belongs to no item.
 */
#pragma once

#include "kernel/lib/base.h"

struct list {
    struct list *next, *previous;
};

#define LIST_EMPTY(head)                                                                           \
    {                                                                                              \
        &(head), &(head)                                                                           \
    }

static inline void list_init(struct list *head)
{
    head->next = head->previous = head;
}

static inline bool list_is_empty(const struct list *head)
{
    return head->next == head;
}

static inline uint32_t list_length(const struct list *head)
{
    uint32_t length = 0;
    for (const struct list *link = head->next; link != head; link = link->next)
        length++;
    return length;
}

static inline void list_insert_before(struct list *position, struct list *link)
{
    link->next = position;
    link->previous = position->previous;
    position->previous->next = link;
    position->previous = link;
}

static inline void list_append(struct list *head, struct list *link)
{
    list_insert_before(head, link);
}

static inline void list_prepend(struct list *head, struct list *link)
{
    list_insert_before(head->next, link);
}

/* Leaves the link pointing at itself, so removing it twice does no harm. */
static inline void list_remove(struct list *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
    list_init(link);
}

static inline void *list_item_or_null(const struct list *head, struct list *link, size_t offset)
{
    return link == head ? NULL : (char *)link - offset;
}

/* Each gives an item, or NULL past the end of the list. */
#define list_item(head, link, type, member)                                                        \
    ((type *)list_item_or_null(head, link, offsetof(type, member)))
#define list_first(head, type, member) list_item(head, (head)->next, type, member)
#define list_last(head, type, member)  list_item(head, (head)->previous, type, member)
#define list_next(head, item, member)                                                              \
    list_item(head, (item)->member.next, __typeof__(*(item)), member)

/* Declares `item` and visits each in turn. The safe form lets the body remove `item`. */
#define list_for_each(item, head, type, member)                                                    \
    for (type *item = list_first(head, type, member); item; item = list_next(head, item, member))
#define list_for_each_safe(item, head, type, member)                                               \
    for (type *item = list_first(head, type, member), *item##_after;                               \
         item && (item##_after = list_next(head, item, member), true); item = item##_after)
