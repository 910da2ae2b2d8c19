/*
 * Pass 5: the directories as a tree. Each gets one parent, by preference the one that its ..
 * names. Its other names go, and what the root does not reach is joined to it again.
 */
#include "check/checker.h"

enum {
    CLIMB_MAX = 1 << 20 /* steps spent on telling a loop from a second parent */
};

struct shaper {
    struct checker *ck;
    uint16_t parent[WORDS]; /* a subtree's top is its own */
    uint16_t namer[WORDS];  /* some directory that has an entry for it */
    uint32_t first_edge[WORDS];
    word_set climbed;
    ARRAY(uint32_t) agreed, disputed; /* edges to follow */
    size_t next_agreed, next_disputed;
    uint32_t steps;
};

/* An edge is agreed if the child's .. names this parent, and otherwise disputed. */
static int queue_edges(struct shaper *s, uint32_t parent)
{
    const struct checker *ck = s->ck;

    for (uint32_t i = s->first_edge[parent];
         i < ck->edges.count && ck->edges.at[i].parent == parent; i++)
        if (ck->dotdot[ck->edges.at[i].child] == parent ? !PUSH(s->agreed, i)
                                                        : !PUSH(s->disputed, i))
            return FAIL_MEMORY(ck->cx);
    return 0;
}

/* Gives a parent to all that `top` reaches, by agreed edges before disputed ones. */
static int grow(struct shaper *s, uint32_t top)
{
    s->parent[top] = (uint16_t)top;
    TRY(queue_edges(s, top));
    while (s->next_agreed < s->agreed.count || s->next_disputed < s->disputed.count) {
        uint32_t index = s->next_agreed < s->agreed.count ? s->agreed.at[s->next_agreed++]
                                                          : s->disputed.at[s->next_disputed++];
        struct edge *edge = &s->ck->edges.at[index];

        if (s->parent[edge->child])
            continue;
        edge->chosen = true;
        s->parent[edge->child] = edge->parent;
        TRY(queue_edges(s, edge->child));
    }
    return 0;
}

/* Grows a tree from the root, and then from the top of each part that is cut off. */
static int choose_parents(struct shaper *s)
{
    const struct checker *ck = s->ck;

    for (size_t i = ck->edges.count; i--;) {
        const struct edge *edge = &ck->edges.at[i];

        s->first_edge[edge->parent] = (uint32_t)i;
        if (edge->child != edge->parent &&
            (!s->namer[edge->child] || ck->dotdot[edge->child] == edge->parent))
            s->namer[edge->child] = edge->parent;
    }
    for (uint32_t inumber = ROOT; inumber <= last_inumber(ck->vol); inumber++) {
        uint32_t top = inumber;

        if (!has_bit(ck->census->directories, inumber) || s->parent[inumber])
            continue;
        while (top != ROOT && s->namer[top] && !seen_before(s->climbed, top))
            top = s->namer[top];
        TRY(grow(s, top));
    }
    return 0;
}

/* Whether the edge leads to a directory above its own. */
static bool makes_loop(struct shaper *s, const struct edge *edge)
{
    uint32_t at = edge->parent;

    for (; at != edge->child && at != s->parent[at] && s->steps < CLIMB_MAX; s->steps++)
        at = s->parent[at];
    return at == edge->child;
}

static int remove_extra_names(struct shaper *s)
{
    struct checker *ck = s->ck;
    uint32_t loaded = 0;

    for (size_t i = 0; i < ck->edges.count; i++) {
        const struct edge *edge = &ck->edges.at[i];
        enum problem problem;

        if (edge->chosen)
            continue;
        if (loaded != edge->parent)
            TRY(dir_get(&ck->dir, ck->vol, edge->parent));
        loaded = edge->parent;
        problem = makes_loop(s, edge) ? P_DIR_LOOP : P_TWO_PARENTS;
        TRY(report_entry(ck, problem, edge->slot, ""));
        if (may(ck, problem))
            TRY(set_slot(ck, &ck->dir, edge->slot, (struct direct){0}, NULL));
    }
    return 0;
}

static int check_dotdot(struct checker *ck, uint32_t inumber, uint32_t parent)
{
    if (ck->dotdot[inumber] == parent)
        return 0;
    if (ck->dotdot[inumber])
        TRY(report(ck, P_DOTDOT, inumber, 0, "it names inode %u, not %u", ck->dotdot[inumber],
                   parent));
    else
        TRY(report(ck, P_DOTDOT, inumber, 0, "there is none"));
    return may(ck, P_DOTDOT) ? set_dots(ck, inumber, "..", parent) : 0;
}

static int reconnect(struct shaper *s, uint32_t inumber)
{
    struct checker *ck = s->ck;
    struct inode inode;
    bool empty = false;

    TRY(iget(ck->vol, inumber, &inode));
    if (allowed(ck, P_CUT_OFF) && !has_bit(ck->frozen, inumber)) {
        TRY(dir_load(&ck->dir, ck->vol, &inode));
        empty = dir_is_empty(&ck->dir);
    }
    return adopt_or_clear(ck, inode.nlink ? P_CUT_OFF : P_LEFTOVER, &inode, empty);
}

static int shape(struct shaper *s)
{
    struct checker *ck = s->ck;
    uint32_t last = last_inumber(ck->vol);

    TRY(choose_parents(s));
    TRY(remove_extra_names(s));
    for (uint32_t inumber = ROOT; inumber <= last; inumber++)
        if (s->parent[inumber] && (inumber == ROOT || s->parent[inumber] != inumber))
            TRY(check_dotdot(ck, inumber, s->parent[inumber]));
    for (uint32_t inumber = ROOT + 1; inumber <= last; inumber++)
        if (s->parent[inumber] == inumber)
            TRY(reconnect(s, inumber));
    return 0;
}

int check_tree(struct checker *ck)
{
    struct shaper *s = calloc(1, sizeof *s);
    int error;

    if (!s)
        return FAIL_MEMORY(ck->cx);
    s->ck = ck;
    error = shape(s);
    free(s->agreed.at);
    free(s->disputed.at);
    free(s);
    return error;
}
