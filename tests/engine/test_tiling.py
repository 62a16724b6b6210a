from hpr_engine.tiling import map_tiles


def test_tiles_cover_the_region_in_order():
    assert list(map_tiles(lambda a, b: (a, b), 3, 12, tile=4)) == [(3, 7), (7, 11), (11, 12)]
    assert list(map_tiles(lambda a, b: (a, b), 5, 5, tile=4)) == []


def test_the_last_tiles_shrink_only_where_there_are_threads_to_even_out():
    def lengths(workers):
        return list(map_tiles(lambda a, b: b - a, 0, 120, tile=30, shortest=10, workers=workers))

    assert lengths(2) == [30, 30, 20, 13, 10, 10, 7]
    assert lengths(1) == [30, 30, 30, 30]


def test_threads_run_only_a_little_ahead_of_a_slow_consumer():
    started = []
    for done in map_tiles(lambda a, _: started.append(a) or a, 0, 100, tile=1, workers=2):
        assert max(started) < done + 4
