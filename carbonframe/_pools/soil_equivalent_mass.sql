-- Carbon in the same mass of fine earth at two campaigns, so that compaction alone changes nothing.
-- That mass is what lay above the reporting depth at first sampling, or less if a core holds less.
-- It is each plot's own where all of a stand's plots were cored both times, and else the stand's.
WITH profiles AS (
    SELECT visit_id, campaign, stand, plot_id, sampled_earth_t_ha,
           first(earth_t_ha) OVER (PARTITION BY stand, plot_id ORDER BY visit_id) AS first_earth_t_ha
    FROM soil_profiles JOIN input_plots USING (visit_id)
),
pair AS (
    SELECT *, count(*) OVER (PARTITION BY stand, plot_id) = 2 AS shared
    FROM profiles WHERE campaign IN (${earlier}, ${later})
),
reference AS (
    SELECT visit_id,
           if(bool_and(shared) OVER in_stand,
              least(first_earth_t_ha, min(sampled_earth_t_ha) OVER (PARTITION BY stand, plot_id)),
              least(avg(first_earth_t_ha) FILTER (campaign = ${earlier}) OVER in_stand,
                    min(sampled_earth_t_ha) OVER in_stand)) AS reference_t_ha
    FROM pair
    WINDOW in_stand AS (PARTITION BY stand)
)
SELECT visit_id,
       sum(if(earth_t_ha > 0, carbon_t_ha * greatest(0, least(1, (reference_t_ha - earth_above_t_ha) / earth_t_ha)), 0))
           AS carbon_t_ha
FROM reference JOIN soil_slices USING (visit_id)
GROUP BY visit_id
