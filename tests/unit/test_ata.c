/* Sources: kernel/lib/format.c */
/* The ATA driver against a mock disk that is stricter than any emulator. */
#pragma GCC diagnostic ignored "-Wint-to-pointer-cast" /* mm/layout.h is for 32 bits. */
#pragma GCC diagnostic ignored "-Wpointer-to-int-cast"

#include "kernel/cpu/x86.h"
#include "mm/layout.h"
#include "tests/unit/strict_ata_disk.h"

#define port_read8                   mock_read8
#define port_write8                  mock_write8
#define port_write32                 mock_write32
#define port_read_words              mock_read_words
#define port_write_words             mock_write_words
#define virtual_to_physical(pointer) ((paddr_t)(uintptr_t)(pointer))

/* NOLINTBEGIN(bugprone-suspicious-include): the driver is compiled with the mock's ports. */
#include "drivers/ata.c"
#include "drivers/ata_channel.c"
#include "drivers/ata_probe.c"
/* NOLINTEND(bugprone-suspicious-include) */

enum { MASTER, SLAVE, TIMEOUT_MS = 100 };

/* What the driver needs of the rest of the kernel. */

struct options options;
struct counters counters;

void log(const char *format, ...)
{
}

void trace_emit(enum event event, const char *file, const char *text, const uint32_t *numbers)
{
}

void irq_attach(unsigned irq, void (*handler)(unsigned irq))
{
}

void block_add_disk(struct block_device *disk)
{
}

void block_finish(struct block_request *request, int error)
{
    assert_false(request->finished);
    request->finished = true;
    request->error = error;
}

uint16_t pci_enable_ide_dma(void)
{
    return BUS_MASTER;
}

uint64_t clock_nanoseconds(void)
{
    return now += 50;
}

uint32_t clock_milliseconds(void)
{
    return now / NANOSECONDS_PER_MS;
}

void timer_start(struct timer *timer, uint32_t milliseconds, void (*expired)(struct timer *))
{
    timer->expired = expired;
    timer->deadline = clock_milliseconds() + milliseconds;
}

void timer_stop(struct timer *timer)
{
    timer->expired = NULL;
}

/* Lets the driver's timer run out, and returns how many milliseconds that took. */
static uint32_t expire(void)
{
    struct timer *timer = &channels[0].timer;
    void (*expired)(struct timer *) = timer->expired;
    uint32_t wait = timer->deadline - clock_milliseconds();
    assert_non_null(expired);
    now = (timer->deadline + 1ULL) * NANOSECONDS_PER_MS;
    timer_stop(timer);
    expired(timer);
    return wait;
}

static void boot_with(unsigned word, uint16_t bits, uint16_t commands)
{
    memset(&mock, 0, sizeof mock);
    mock.status = READY;
    mock.identity[ID_ABILITIES] = ABLE_LBA;
    mock.identity[ID_VALID] = VALID_ULTRA_DMA;
    mock.identity[ID_COMMANDS] = commands;
    mock.identity[word] |= bits;
    counters = (struct counters){0};
    options = (struct options){.dma = true, .disk_overlap = true, .disk_timeout = TIMEOUT_MS};
    channels[0] = (struct channel){.ports = PORTS};
    ata_init();
}

static void boot(bool dma)
{
    boot_with(ID_ABILITIES, dma ? ABLE_DMA : 0,
              COMMANDS_ARE_VALID | COMMANDS_LBA48 | COMMANDS_FLUSH);
}

static struct block_request transfer(bool write, uint32_t sector, uint32_t sectors)
{
    static char page[PAGE_SIZE];
    static void *buffers[BLOCK_MAX_PAGES];
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffers[i] = page;
    return (struct block_request){
        .write = write, .sector = sector, .sectors = sectors, .buffers = buffers};
}

static void serve(struct block_request *request)
{
    while (!request->finished) {
        disk_works();
        ata_interrupt(IRQ_ATA0);
    }
    assert_int_equal(request->error, 0);
}

static void expect_command(uint32_t sector, uint32_t count)
{
    assert_int_equal(mock.last.sector, sector);
    assert_int_equal(mock.last.count, count);
}

static const struct way {
    bool dma, write;
} ways[] = {{false, false}, {false, true}, {true, false}, {true, true}};

static void every_command_keeps_to_the_standard(void **state)
{
    const uint32_t places[][2] = {{5, 1}, {5, 8}, {0x0ABCDEF0, 256}, {9, 1024}, {0xFEDCBA98, 8}};
    for (const struct way *way = ways; way < ways + COUNT_OF(ways); way++) {
        boot(way->dma);
        for (size_t i = 0; i < 2 * COUNT_OF(places); i++) {
            const uint32_t *place = places[i / 2];
            struct block_request request = transfer(way->write, place[0], place[1]);
            struct block_request flush = {.sectors = 0};
            ata_start(&disks[i % 2], &request);
            ata_start(&disks[MASTER], &flush);
            expect_command(place[0], place[1]);
            assert_int_equal(mock.doing, (way->dma ? DMA_IN : PIO_IN) + way->write);
            assert_int_equal(mock.registers[DEVICE] >> 4 & 1, i % 2);
            serve(&request);
            assert_int_equal(mock.doing, FLUSHING);
            serve(&flush);
        }
    }
}

static void dma_is_found_in_any_of_three_words(void **state)
{
    const unsigned offers[][2] = {{49, 0x100}, {63, 0x407}, {88, 0x3F}, {88, 0}};
    for (size_t i = 0; i < COUNT_OF(offers); i++) {
        boot_with(offers[i][0], offers[i][1], 0);
        assert_int_equal(disks[MASTER].has_dma, offers[i][1] != 0);
    }
}

static void an_old_disk_gets_short_commands_and_no_flush(void **state)
{
    boot_with(ID_ABILITIES, ABLE_DMA, 0xFFFF);
    struct block_request request = transfer(true, 0, 600), flush = {.sectors = 0};
    mock.commands = 0;
    ata_start(&disks[MASTER], &request);
    serve(&request);
    expect_command(512, 88);
    ata_start(&disks[MASTER], &flush);
    assert_true(flush.finished);
    assert_int_equal(mock.commands, 3);
}

static void a_time_out_completes_a_command_and_its_late_interrupt_does_no_harm(void **state)
{
    for (const struct way *way = ways; way < ways + COUNT_OF(ways); way++) {
        boot(way->dma);
        struct block_request first = transfer(way->write, 8, 1),
                             second = transfer(way->write, 16, 1);
        ata_start(&disks[MASTER], &first);
        ata_start(&disks[MASTER], &second);
        disk_works();
        expire();
        assert_true(first.finished && !first.error);
        ata_interrupt(IRQ_ATA0);
        assert_false(second.finished);
        serve(&second);
        assert_int_equal(counters.disk_timeouts, 1);
        assert_int_equal(counters.disk_resets, 0);
    }
}

static void a_disk_that_stays_busy_is_reset_and_given_the_same_command(void **state)
{
    for (const struct way *way = ways; way < ways + COUNT_OF(ways); way++) {
        boot(way->dma);
        struct block_request request = transfer(way->write, 40, 8);
        ata_start(&disks[SLAVE], &request);
        for (uint32_t resets = 1, patience = TIMEOUT_MS; resets <= 3; resets++) {
            for (int i = 0; i < TIMEOUTS_PER_RESET; i++, patience *= 2)
                assert_int_equal(expire(), patience);
            assert_int_equal(counters.disk_resets, resets);
            ata_interrupt(IRQ_ATA0);
            expire();
            assert_int_equal(mock.doing, RESETTING);
            disk_works();
            expire();
            expect_command(40, 8);
        }
        serve(&request);
        assert_int_equal(counters.disk_errors, 0);
    }
}

static void only_the_disk_can_fail_a_request(void **state)
{
    for (const struct way *way = ways; way < ways + COUNT_OF(ways); way++) {
        boot(way->dma);
        struct block_request request = transfer(way->write, 40, 8);
        ata_start(&disks[MASTER], &request);
        disk_works();
        mock.status = READY | STATUS_ERROR;
        expire();
        assert_int_equal(request.error, -EIO);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_command_keeps_to_the_standard),
        cmocka_unit_test(dma_is_found_in_any_of_three_words),
        cmocka_unit_test(an_old_disk_gets_short_commands_and_no_flush),
        cmocka_unit_test(a_time_out_completes_a_command_and_its_late_interrupt_does_no_harm),
        cmocka_unit_test(a_disk_that_stays_busy_is_reset_and_given_the_same_command),
        cmocka_unit_test(only_the_disk_can_fail_a_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
