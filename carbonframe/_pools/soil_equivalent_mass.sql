-- Carbon in the same mass of fine earth at two campaigns, so that compaction alone changes nothing.
--
-- A plot that was cored both times keeps the mass that lay above the reporting depth at its first sampling,
-- or less if one of its cores holds less. Any other plot keeps its own mass, cut in the campaign with the
-- heavier soil by the ratio of its stand's mean masses. So one stony core shortens no other.
WITH profiles AS (
    SELECT visit_id, campaign, stand, plot_id, earth_t_ha, sampled_earth_t_ha,
           first(earth_t_ha) OVER (PARTITION BY stand, plot_id ORDER BY visit_id) AS first_earth_t_ha
    FROM soil_profiles JOIN input_plots USING (visit_id)
),
pair AS (
    SELECT *, avg(earth_t_ha) OVER (PARTITION BY stand, campaign) AS mean_earth_t_ha
    FROM profiles WHERE campaign IN (${earlier}, ${later})
),
reference AS (
    SELECT visit_id,
           CASE WHEN count(*) OVER in_plot = 2 THEN least(first_earth_t_ha, min(sampled_earth_t_ha) OVER in_plot)
                WHEN earth_t_ha > 0 THEN earth_t_ha * min(mean_earth_t_ha) OVER (PARTITION BY stand) / mean_earth_t_ha
                ELSE 0 END AS reference_t_ha
    FROM pair
    WINDOW in_plot AS (PARTITION BY stand, plot_id)
)
SELECT visit_id,
       sum(if(earth_t_ha > 0, carbon_t_ha * greatest(0, least(1, (reference_t_ha - earth_above_t_ha) / earth_t_ha)), 0))
           AS carbon_t_ha
FROM reference JOIN soil_slices USING (visit_id)
GROUP BY visit_id
